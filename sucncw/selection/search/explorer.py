"""Fitting many related models for little more than the price of a few.

A few models at each K get the full multi-start. Their solutions are the starts of all the others. Then, round
by round, the leaders and a sample of the rest get the full multi-start too, and any better maximum that turns
up is offered to the others. A group of models that is too far behind for that to matter is passed over.

A group is the models with one K and one kind of errors. A donor is a trial whose solution other models start from.
To polish a model is to give it fresh starts together with the best known starts near it.

Starting from related models' solutions is common practice, but this scheme and its numbers are the package's own.
`benchmarks/searches.py` checks its maxima against published tables and exhaustive searches.

Every decision follows from the outcomes of whole earlier steps. A search therefore gives one table however its
trials are shared out, and it resumes by running again from the top over the trials already in its ledger.
"""

import itertools
import math
import random
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

from sucncw.model.estimation.estimate import UNANIMOUS, count_starts
from sucncw.model.estimation.screening import DUPLICATE, SAME_MAXIMUM
from sucncw.model.specification.structures import canonical
from sucncw.parallel.executor import Executor
from sucncw.parallel.progress import Report
from sucncw.selection.search import cost
from sucncw.selection.search.ledger import Ledger, Recipe
from sucncw.selection.search.space import Group, Model, Space
from sucncw.selection.search.trials import FRAGILE, OK, PENDING, try_models

_ROUNDS, _IDLE_ROUNDS = 4, 6  # see `Explorer.settle`
_FINALISTS, _CHECKED, _FINAL_ROUNDS, _PATIENCE = 3, 2, 6, 2  # see `Explorer.conclude`
_MOST_DONORS = 16  # that a model starts from at once
_RETRIED, _FINAL_RETRIED = 1_000, 40  # the most models of a group that are offered a new start: at first, and late
_MOST_FROM_NORMAL = 200  # robust models, the best first, that start again from the same model with normal errors
_GAIN = 0.25  # in the objective, for a maximum to count as new
_CONTENDING_GAP = 20.0  # in the criterion; see `Explorer._contenders`
_CAN_WAIT = 30.0  # A model so far behind the best with its K is offered new starts only once the rounds are over.
_TASK_SECONDS = 0.06


class Explorer:
    """Runs the steps of one search. `standing` holds each model's best trial so far, the best model first."""

    def __init__(
        self,
        space: Space,
        ledger: Ledger,
        executor: Executor,
        report: Report,
        changed: Callable[[], None],
        names_best: bool,
    ) -> None:
        self.space, self.ledger = space, ledger
        self.rng = random.Random(space.plan.spec.seed)
        self.standing: dict[Model, int] = {}
        self._executor, self._report, self._changed = executor, report, changed
        self._names_best = names_best  # whether the progress text names the best model so far
        self._starts = count_starts(space.plan.spec)
        self._donors: dict[int, list[int]] = defaultdict(list)  # by K, trials to borrow from; the newest last
        self._thorough: set[Model] = set()  # models that have had fresh starts
        self._polished: set[Model] = set()  # those that have had them together with the best starts near them
        self._certain: set[Model] = set()  # those whose fresh starts were unanimous for their best
        self._alone: set[Model] = set()  # and those that have had the starts of a single fit
        self._missed: dict[Model, list[int]] = defaultdict(list)  # trials that a model has yet to start from
        self._normal_donors: set[int] = set()  # normal trials that a robust model has started again from
        self._split_from: set[tuple[Model, int]] = set()  # each model, with a smaller one that it has started from
        self._end = 0
        self._spent, self._budget = 0.0, cost.search_seconds(space)
        self.ledger.unpolished = {group for group in space.groups if group[0] > 1}
        self._lead: tuple[tuple[int, float], Model] | None = None

    def rank(self, model: Model) -> tuple[int, float]:
        """Lower is better: the status, then the criterion."""
        return self._rank(self.standing[model])

    def ranked(self) -> dict[Group, list[Model]]:
        groups: dict[Group, list[Model]] = {group: [] for group in self.space.groups}
        for model in self.standing:
            groups[model.group].append(model)
        return groups

    def begin(self) -> None:
        """Find the first starts, from each group's largest model and a few others. Normal errors go first."""
        space, first = self.space, self.space.plan.errors[0]
        early = [group for group in space.groups if group[1] == first]
        later = [group for group in space.groups if group[1] != first]
        for groups, fewer_drawn in ((early, 0), (later, 1)):
            planned: dict[Model, Recipe] = {}
            for group in groups:
                recipe = Recipe(self._normal_start(group), self._starts, space.plan.spec.seed)
                drawn = (space.draw(group, self.rng) for _ in range(cost.sampled_models(space, group) - fewer_drawn))
                planned |= dict.fromkeys([space.largest(group), *drawn], recipe)
            self._fit_thoroughly(list(planned.items()), "Finding starts")

    def visit(self, models: Iterable[Model], text: str) -> bool:
        """Fit those of the models that are new, from borrowed starts, and say whether there were any."""
        recipes = {k: self._borrowing(self._best_donors(k)) for k in self.space.plan.k}
        new = [(model, recipes[model.k]) for model in dict.fromkeys(models) if model not in self.standing]
        self._run(new, text)
        return bool(new)

    def settle(self, rounds: int = _ROUNDS) -> None:
        """Polish each group's leader and a few other models, for as long as that finds better maxima at its K.

        That goes on for at most `rounds` rounds. After a round that finds none, and after the last, only the best model
        with that K is polished, along with the next in rank in turn. A K is done after six rounds in a row without a
        gain, and every K after 3 * `rounds` in all.
        """
        idle = dict.fromkeys(self.space.plan.k, 0)
        for turn in range(3 * rounds):
            ranked, models = self.ranked(), []
            contenders = self._contenders(ranked) if turn < rounds else []
            for group in contenders:
                leader, *rest = ranked[group]
                if not idle[group[0]]:
                    others = [model for model in rest if model not in self._thorough]
                    n_sampled = min(cost.sampled_models(self.space, group), len(others))
                    models += [leader, *self.rng.sample(others, n_sampled)]
            for k, count in idle.items():
                if count < _IDLE_ROUNDS and (count or turn >= rounds):
                    best = [model for model in self.standing if model.k == k]
                    models += dict.fromkeys([best[0], *best[count : count + 1]])
            gained = self._polish(models, _RETRIED if turn < rounds else _FINAL_RETRIED)
            idle = {k: 0 if k in gained else count + 1 for k, count in idle.items()}
        self._share_missed()

    def _contenders(self, ranked: dict[Group, list[Model]]) -> list[Group]:
        """The groups that may hold the best model with their K, or with their errors.

        A group contends if its leader is within 20 in the criterion of the best with its K, or is the best with its
        errors, or is not yet sound. The others are unlikely to win by a better maximum, so polishing them would be
        wasted.
        """
        leads = {group: self.rank(models[0]) for group, models in ranked.items()}

        def contends(group: Group) -> bool:
            status, value = leads[group]
            same_k = [lead for (k, _), lead in leads.items() if k == group[0]]
            same_errors = [lead for (_, errors), lead in leads.items() if errors == group[1]]
            return status != OK or (OK, value - _CONTENDING_GAP) <= min(same_k) or leads[group] == min(same_errors)

        return list(filter(contends, leads))

    def conclude(self) -> None:
        """Polish the finalists for up to six rounds, until two in a row bring no gain. Then make the table consistent.

        The two best models get the very starts of a single fit, so that they never end below it. A model that ended
        below one that it contains starts again from that one. These checks repeat until none of them has anything left
        to try.
        """
        idle = 0
        for _ in range(_FINAL_ROUNDS):
            if idle < _PATIENCE:
                idle = 0 if self._polish(self._finalists(), _FINAL_RETRIED) else idle + 1
        self._share_missed()
        while (
            self._fit_as_alone(self._finalists()[:_CHECKED])
            or self._restart_from_normal()
            or self._restart_from_fewer_clusters()
        ):
            pass
        self.ledger.complete = True

    def _finalists(self) -> list[Model]:
        """The three best models, and the leaders of the three best groups."""
        leaders = sorted((models[0] for models in self.ranked().values()), key=self.rank)
        return list(dict.fromkeys([*itertools.islice(self.standing, _FINALISTS), *leaders[:_FINALISTS]]))

    def _fit_as_alone(self, models: list[Model]) -> bool:
        """As `fit` would. Says whether any of the models had not been fitted so before."""
        spec = self.space.plan.spec
        recipe = Recipe((), self._starts, spec.seed, persists=spec.starts is None)
        new = [model for model in dict.fromkeys(models) if model not in self._alone]
        self._alone.update(new)
        self._fit_thoroughly([(model, recipe) for model in new], "Checking the best")
        return bool(new)

    def _restart_from_normal(self) -> bool:
        """Start each robust model from the same model with normal errors, if that has the higher objective.

        The robust model contains the normal one, so it must have missed a maximum. Says whether there were any such
        models.
        """
        behind = {
            model: donor
            for model, trial in self.standing.items()
            if (donor := self.standing.get(model._replace(errors="normal"))) is not None
            and self._objective(donor) > self._objective(trial) + SAME_MAXIMUM
            and donor not in self._normal_donors
        }
        behind = dict(itertools.islice(behind.items(), _MOST_FROM_NORMAL - len(self._normal_donors)))
        self._normal_donors.update(behind.values())
        return self._start_from(behind, "Checking robust against normal errors")

    def _restart_from_fewer_clusters(self) -> bool:
        """Start each model from the same model with fewer clusters, if that has the higher log-likelihood.

        Repeating a cluster leaves the likelihood as it is, so the larger model must have missed a maximum. Says whether
        there were any such models.
        """
        behind, logliks = {}, self.ledger.trials["loglik"]
        for model, trial in self.standing.items():
            fewer = [self.standing.get(self._with_clusters(model, k)) for k in self.space.plan.k if k < model.k]
            higher = [one for one in fewer if one is not None and logliks[one] > logliks[trial] + DUPLICATE]
            donor = max(higher, key=self._objective, default=None)
            if donor is not None and (model, donor) not in self._split_from:
                behind[model] = donor
        self._split_from.update(behind.items())
        return self._start_from(behind, "Checking more clusters against fewer")

    def _with_clusters(self, model: Model, k: int) -> Model:
        """The same model with another K, under the codes that it has there."""
        factors = zip((model.cov_x, model.cov_y), self.space.structures[k], self.space.design.dims, strict=True)
        cov_x, cov_y = (
            next((one for one in codes if canonical(one, d, k) == canonical(code, d, k)), code)
            for code, codes, d in factors
        )
        return model._replace(k=k, cov_x=cov_x, cov_y=cov_y)

    def _start_from(self, behind: dict[Model, int], text: str) -> bool:
        """Fit each model from its donor's solution. A donor that kept no parameters is first run again for them."""
        ledger = self.ledger
        lost = [donor for donor in dict.fromkeys(behind.values()) if not ledger.recipe(donor).starts]
        repeated = self._run([(ledger.model(donor), ledger.recipe(donor)) for donor in lost], text, repeat=True)
        kept = dict(zip(lost, repeated, strict=True))
        self._run([(model, self._borrowing([kept.get(donor, donor)])) for model, donor in behind.items()], text)
        return bool(behind)

    def _polish(self, models: list[Model], retried: int) -> set[int]:
        """Give these models new starts, and offer what they gain to the `retried` best models of each group.

        A model that has been polished and is certain of its maximum is skipped. Returns each K that gained.
        """
        uncertain = [model for model in models if model not in self._certain or model not in self._polished]
        self._polished.update(uncertain)
        self.ledger.unpolished -= {model.group for model in uncertain}
        planned = [(model, Recipe(self._nearby(model), self._starts, self.rng.getrandbits(32))) for model in uncertain]
        improved = self._fit_thoroughly(planned, "Polishing the leaders")
        best: dict[int, tuple[int, float]] = {}
        for model in self.standing:
            best.setdefault(model.k, self.rank(model))
        again = []
        for (k, _), ranked in self.ranked().items():
            if k not in improved:
                continue
            for model in ranked[:retried]:
                if improved[k] != [self.standing[model]]:
                    self._missed[model] += improved[k]
                    status, value = self.rank(model)
                    if status != OK or (OK, value - _CAN_WAIT) <= best[k]:
                        again.append(model)
        self._share_missed(again)
        return set(improved)

    def _share_missed(self, models: Iterable[Model] | None = None) -> None:
        """Offer these models, by default all, the better starts that have been found since they were last fitted."""
        chosen = sorted(self._missed if models is None else models, key=lambda model: model.group)
        offers = [(model, sorted(self._missed.pop(model), key=self._rank)[:_MOST_DONORS]) for model in chosen]
        self._run([(model, self._borrowing(trials)) for model, trials in offers], "Sharing better starts")

    def _rank(self, trial: int) -> tuple[int, float]:
        entry = self.ledger.trials[trial]
        status = int(entry["status"])
        return status, float(entry[self.space.plan.criterion]) if status <= FRAGILE else math.inf

    def _objective(self, trial: int | None) -> float:
        fitted = trial is not None and self.ledger.trials["status"][trial] <= FRAGILE
        return float(self.ledger.trials["objective"][trial]) if fitted else -math.inf

    def _borrowing(self, trials: Sequence[int]) -> Recipe:
        return Recipe(tuple(trials), 0, self.space.plan.spec.seed)

    def _best_donors(self, k: int) -> list[int]:
        """The solutions of the best models with this K, since the search spends its time near those models."""
        return sorted(self._donors[k], key=self._rank)[:_MOST_DONORS]

    def _nearby(self, model: Model) -> tuple[int, ...]:
        """What a polish starts from: the model's own best, and the best with one cluster more and one fewer."""
        own = self.standing[model]
        trials = [own] if own in self.ledger.solutions else list(self.ledger.recipe(own).warm)
        trials = [trial for trial in trials if self.ledger.model(trial).k == model.k]
        for k in (model.k - 1, model.k + 1):
            trials += self._best_donors(k)[:1]
        return tuple(dict.fromkeys([*trials, *self._normal_start(model.group)]))

    def _normal_start(self, group: Group) -> tuple[int, ...]:
        """For a robust group, the best solution with normal errors, which saves each trial a normal fit of its own."""
        normal = (trial for trial in self._donors[group[0]] if self.ledger.model(trial).errors == "normal")
        return () if group[1] == "normal" else tuple(sorted(normal, key=self._rank)[:1])

    def _fit_thoroughly(self, planned: list[tuple[Model, Recipe]], text: str) -> dict[int, list[int]]:
        """Run trials with fresh starts. Returns, by K, those that beat their model's best by 0.25.

        These become donors. A model is certain of its maximum once a trial has max(3, starts / 6) votes for it, and is
        no more than 0.25 below the model's best.
        """
        before = {model: self._objective(self.standing.get(model)) for model, _ in planned}
        improved: dict[int, list[int]] = defaultdict(list)
        for trial, (model, _) in zip(self._run(planned, text), planned, strict=True):
            self._thorough.add(model)
            solution = self.ledger.solutions.get(trial)
            unanimous = solution is not None and solution.starts.at_best >= max(3, UNANIMOUS * self._starts)
            if unanimous and self._objective(trial) > before[model] - _GAIN:
                self._certain.add(model)
            if self._objective(trial) > before[model] + _GAIN:
                improved[model.k].append(trial)
                self._donors[model.k].append(trial)
        return improved

    def _run(self, planned: list[tuple[Model, Recipe]], text: str, repeat: bool = False) -> range:
        """With `repeat`, these are earlier trials, run again for their parameters."""
        ledger = self.ledger
        trials = ledger.enter(self._end, planned)
        pending = [trial for trial in trials if ledger.trials["status"][trial] == PENDING]
        self._spent += sum(map(self._seconds, trials)) - sum(map(self._seconds, pending))
        batches = self._batches(pending)
        tasks = [
            (ledger.starting(ledger.recipe(batch[0])), list(map(self._with_objective, batch)), repeat)
            for batch in batches
        ]
        done = len(trials) - len(pending)

        def tick() -> None:
            self._report(self._fraction(), f"{text}, {done:,} of {len(trials):,}{self._describe_lead()}")

        for index, outcomes in self._executor.map(try_models, self.space, tasks, tick):
            for trial, outcome in zip(batches[index], outcomes, strict=True):
                ledger.record(trial, outcome)
                self._spent += self._seconds(trial)
                if outcome.status == OK and (self._lead is None or self._rank(trial) < self._lead[0]):
                    self._lead = self._rank(trial), ledger.model(trial)
            done += len(outcomes)
            self._changed()
        self._end = trials.stop
        if trials:
            best = ledger.standings(self.space.plan.criterion, self._end).tolist()
            self.standing = {ledger.model(trial): trial for trial in best}
            self._lead = self._rank(best[0]), ledger.model(best[0])
        return trials

    def _with_objective(self, trial: int) -> tuple[Model, float]:
        model = self.ledger.model(trial)
        return model, self._objective(self.standing.get(model))

    def _seconds(self, trial: int) -> float:
        return cost.trial_seconds(self.space, self.ledger.model(trial).group, self.ledger.recipe(trial).starts)

    def _batches(self, trials: list[int]) -> list[list[int]]:
        """Batches of trials with one recipe and group, the dearest first so that no worker is left with a long one."""
        ledger, batches = self.ledger, []
        for _, members in itertools.groupby(trials, lambda trial: (ledger.recipe(trial), ledger.model(trial).group)):
            alike = list(members)
            size = math.ceil(_TASK_SECONDS / self._seconds(alike[0]))
            batches += [alike[first : first + size] for first in range(0, len(alike), size)]
        return sorted(batches, key=lambda batch: -self._seconds(batch[0]))

    def _fraction(self) -> float:
        """The share s of the expected cost that is spent. From 0.8 on it is 1 - 0.2 exp(4 - 5 s), to stay below 1."""
        share = self._spent / self._budget
        return share if share < 0.8 else 1 - 0.2 * math.exp(5 * (0.8 - share))

    def _describe_lead(self) -> str:
        if not self._names_best or self._lead is None or self._lead[0][0] != OK:
            return ""
        (_, value), model = self._lead
        return f". Best so far: {self.space.describe(model)}, {self.space.plan.criterion_name} {value:,.1f}"
