"""How often two warnings speak on tables of known truth: `python -m benchmarks.warning_rules`."""

from tests.model import known_truths as truths


def main() -> None:
    for title, cases, share, samples in [
        ("Not identifiable, truly", truths.UNIDENTIFIED, truths.share_warned, 40),
        ("Not identifiable, falsely", truths.IDENTIFIED, truths.share_warned, 40),
        ("A function, truly", truths.FUNCTIONS, truths.share_found, 500),
        ("A function, falsely", truths.UNRELATED, truths.share_found, 500),
    ]:
        print(f"{title}: % of {samples} tables")
        for name, case in cases.items():
            print(f"{100 * share(case, range(100, 100 + samples)):7.1f}  {name}", flush=True)


if __name__ == "__main__":
    main()
