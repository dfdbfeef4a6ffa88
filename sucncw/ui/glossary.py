"""The help shown beside statistical terms, in one place so that every page says the same."""

TERMS = {
    "response": "A quantity to explain. Each response gets its own regression in each cluster.",
    "covariate": "A column that may explain the responses, or help to tell the clusters apart.",
    "regressor": "A covariate that appears in a response's equation. Each response may have its own.",
    "log": (
        "Adds the natural logarithm as a further column, for plots and models. It suits skewed amounts "
        "such as prices and sales. Only columns whose values are all above zero are offered."
    ),
    "label": "A column of names, ids or dates. Plots and lists name a row by it. The fit ignores it.",
    "group": (
        "A grouping that you already know, such as species. It colours the plots here, and Results shows how "
        "well the clusters agree with it. It is not used in the fit."
    ),
    "correlation": (
        "How closely two columns go together, from −1 to 1. **Pearson** measures a straight-line relation. "
        "**Spearman** uses ranks, so outliers and curves affect it less."
    ),
    "cluster": "A group of rows that follow the same regressions. Cluster 1 is the largest.",
    "comparable": (
        "Lower is better. But a criterion ranks two fits only if their likelihoods are of the same thing: the same "
        "rows, responses and modelled covariates, with the same trimming, weights, groups and treatment of gaps. "
        "A response and its logarithm differ, and so do fixed and random covariates."
    ),
    "k": "How many groups to look for. If you do not know, start with 2 and let Compare choose.",
    "covariates": (
        "**Random**: each cluster has its own typical covariate values, which help to assign rows and reveal "
        "leverage points. **Fixed**: only the regressions tell clusters apart; choose it when the covariates "
        "were set by design, or take few distinct values."
    ),
    "errors": (
        "**Contaminated**: each cluster may hold a share of rows with a wider spread. They are flagged and "
        "count less, so mild outliers do not bend the fit. **Student t**: heavy tails, where a row counts less the "
        "further out it lies. **Normal**: every row counts in full."
    ),
    "structure": (
        "What the clusters' scatters have in common. The three letters stand for size, shape and "
        "orientation: Equal across clusters, Variable, or Identity (round, or along the axes). Sharing more "
        "takes fewer parameters. VVV assumes nothing."
    ),
    "trim": (
        "The share of rows, those that fit worst, that is left out of the estimates. It guards against gross "
        "errors, which contaminated errors alone cannot absorb. Monitor helps to choose it."
    ),
    "bound": (
        "The most that the largest variance, in any direction and cluster, may exceed the smallest by, as a "
        "ratio. A bound rules out spurious, needle-thin clusters. 1 makes all clusters equal and round."
    ),
    "standardize": (
        "Divide each column by its standard deviation while fitting. Bounds and most structures depend on "
        "the columns' units, and this removes that. Results are always in the data's own units."
    ),
    "categorical": (
        "A column of groups rather than amounts. Each level but the reference gets a coefficient: its "
        "difference from the reference level."
    ),
    "membership": (
        "Columns that may say who belongs to which cluster, such as age or region. The clusters' shares then change "
        "with them, by a multinomial logit. With fixed covariates, regressors may serve too."
    ),
    "grouped": (
        "For repeated measures: a column that names the person, firm or site. All its rows share one cluster, "
        "though a single row can still be an outlier. Intervals then take the groups as the independent units."
    ),
    "weighting": (
        "**Counts**: a row stands for that many identical rows. **Sampling weights**: from a survey, where some rows "
        "were less likely to be drawn; their scale does not matter."
    ),
    "common": "Controls that have one coefficient for all clusters, so that the clusters differ only in the others.",
    "incomplete": (
        "Keeps a row that lacks some responses or, with random covariates, some numeric covariates. It assumes that "
        "whether a value is missing does not depend on that value, given the rest of the row."
    ),
    "profile_test": (
        "Some rows sit in the wrong cluster, which blurs any difference. The test and the corrected figures allow for "
        "that. They assume that the column bears on the model's columns only through the cluster."
    ),
    "reference": "The level that the others are compared with. It changes the coefficients, not the fit.",
    "starts": (
        "The fit is begun from many starting points and the best result is kept. More starts take longer, "
        "and are less likely to miss the best."
    ),
    "verdict": (
        "Sets mixtures against single regressions that may curve, fan out, have skewed errors or work on the log "
        "scale. Clusters count as different regressions only if they beat all of those clearly."
    ),
    "ratio_test": (
        "Draws samples from the fit with fewer clusters, and counts how often one more cluster gains as much there "
        "as on your rows. The p-value cannot be lower than 1 in the number of samples plus one."
    ),
    "stability": (
        "Fits resamples of the rows afresh. Jaccard's similarity is the share of rows that a cluster and its best "
        "match have in common, out of those in either. From 0.75 up counts as stable."
    ),
    "entropy": (
        "The relative entropy is 1 where every row is sure of its cluster, and 0 where all clusters are equally "
        "likely. The mean posterior is the probability that a cluster's rows give to it, on average."
    ),
    "min_posterior": "The mean probability that a cluster's rows give to it, for the cluster where that is lowest.",
    "seed": "Fixes the random starts. The same data, model and seed always give the same result.",
    "tol": "The fit stops when the log-likelihood is estimated to be this close to its limit.",
    "max_iter": "The fit stops after this many iterations even if it has not converged, and says so.",
    "min_typical_share": ("The least share of each cluster's rows that must be typical rather than contaminated."),
    "class": (
        "The name of this combination of choices in the literature. With random covariates, **CW** is "
        "cluster-weighted, **N** normal and **CN** contaminated errors, and **Su** (seemingly unrelated) own "
        "regressors. With fixed covariates, **MRM** is the plain mixture of regressions; in MCG, MSG and MCSG, "
        "**C** is contaminated errors and **S** own regressors. A **t** in a name is Student t errors."
    ),
    "n_params": ("How many numbers the fit estimates. Each needs rows to support it, and BIC charges for each."),
    "loglik": ("How well the model accounts for the data. Higher is better, but more parameters always raise it."),
    "bic": (
        "Bayesian information criterion: misfit plus a charge for each parameter. Lower is better; a "
        "difference under 2 means little, and one over 10 is strong evidence."
    ),
    "tbic": "BIC for a trimmed or bounded fit. Lower is better; compare only at one trimming level.",
    "aic": "Akaike's criterion: like BIC with a smaller charge a parameter, so it favours larger models.",
    "icl": "BIC plus a charge for rows whose cluster is uncertain, so it favours well-separated clusters.",
    "ari": "Adjusted Rand index: how far two groupings agree. 1 is identical, and 0 is what chance gives.",
    "posterior": "The probability that a row belongs to a cluster, given its values.",
    "category": (
        "**Typical** rows fit their cluster. An **outlier** has unusual responses for its covariates. A "
        "**good leverage** point has unusual covariates but follows the regression. A **bad leverage** point "
        "is unusual in both. A **trimmed** row was left out of the estimates."
    ),
    "weight": "The share of all rows that the model puts in a cluster.",
    "typical_share": "The share of a cluster's rows that have its ordinary spread.",
    "degrees": "Degrees of freedom say how heavy the tails are: below 5 they are heavy, and from 30 close to normal.",
    "inflation": ("How many times larger the variance of a cluster's atypical rows is. Near 1, there are none."),
    "mahalanobis": ("A row's distance from its cluster's centre or regression, in units of the cluster's spread."),
    "inference_method": (
        "**Observed information** reads the uncertainty off the curvature of the likelihood, and trusts the "
        "model. The **sandwich** also holds if the errors are not as assumed, but needs more rows. The "
        "**bootstrap** refits resamples of the rows: it is slower, serves every model, and is the default where "
        "clusters are small or overlap."
    ),
    "inference_level": "How often intervals made this way hold the true value. Surer intervals are wider.",
    "interval": (
        "The values of a coefficient that the data are compatible with. It allows for not knowing which cluster "
        "a row belongs to. Where it excludes zero, the regressor matters in that cluster."
    ),
    "std_error": (
        "The **standard error** is how much an estimate would vary from sample to sample. The **p-value** is the "
        "chance of an estimate this far from zero if the true coefficient were zero."
    ),
    "equality": (
        "Wald's test of whether a coefficient is the same in the clusters. **χ²** measures their differences "
        "against their uncertainty, and **df** is one less than the number of clusters compared. The test takes the "
        "clusters as given, so it is no evidence that they exist."
    ),
    "bootstrap_replicates": (
        "How many resamples of the rows are refitted. With 500, chance moves a standard error by about 3 %."
    ),
    "bootstrap_seed": "Fixes the resamples. The same fit, replicates and seed always give the same result.",
    "prediction": (
        "A prediction averages the clusters' regressions, each weighted by how likely the row is to belong to it "
        "given its covariates and any predictors of membership. If neither tells, those are the clusters' overall "
        "weights. Where the lines lie far apart, the average may fall between them."
    ),
    "fragile": ("A fit with a cluster that rests on very few rows or is extremely thin. It may be an accident."),
    "icl_soft": "ICL with the charge taken from all of a row's probabilities, not only its largest. Lower is better.",
    "coefficient": (
        "The change in the response, within a cluster, when a regressor rises by one unit and the others stay "
        "put. The intercept is the response where all regressors are 0."
    ),
    "adjusted": (
        "Move each point to where it would lie if its other regressors were at its cluster's means. Its gap to "
        "the line is then its residual."
    ),
    "covariance": (
        "The diagonal holds variances, the squares of the usual spread. The other entries are positive where "
        "two columns rise together within the cluster."
    ),
    "residual": "A row's response less the value that its cluster's regression gives it.",
    "mardia": (
        "Tests of whether a cluster is normal. **Skewness** measures lopsidedness, and is 0 for a normal. "
        "**Kurtosis** measures the weight of the tails. A small **p-value** speaks against normality. The "
        "**Bonferroni level** divides 5 % among the clusters. The p-values are rough below about 50 rows."
    ),
    "typical_only": "Leave out the outliers and leverage points, to judge the bulk of each cluster.",
    "qq": (
        "A quantile-quantile plot sets sorted distances against those that the model expects. Where the model "
        "is right, the points follow the dashed diagonal."
    ),
    "r_squared": (
        "1 means that the regression passes through every row, and 0 that it does no better than the cluster's "
        "mean. Rows count by their probability of the cluster. Outliers, which the fit discounts, can make it "
        "negative."
    ),
    "profile": (
        "How the clusters differ in a column, such as month or region. A column that the model has not seen "
        "says most about what they mean."
    ),
    "runs": (
        "A run is a stretch of consecutive rows in one cluster. Few, long runs mean that the clusters follow "
        "the table's order, for instance periods of time."
    ),
    "monitoring": (
        "At each trimming level the model of least TBIC is shown. A cluster keeps its colour from level to level. "
        "With too little trimming, stray rows form small clusters of their own or bend the others."
    ),
    "volume": "How widely a cluster's covariates are spread: the geometric mean of their variances along its axes.",
    "doubtful": "A row is doubtful when the second best decision about it is at least a tenth as likely as the best.",
    "solution": (
        "Solution 1 is the model of least TBIC. Each further one is the best model that groups the rows unlike "
        "all the solutions before it."
    ),
    "threshold": (
        "Two models count as the same solution when the adjusted Rand index of their groupings is at least this. "
        "1 means identical, so a higher threshold tells more solutions apart."
    ),
    "best_set": "The models of a solution's stable set whose TBIC is no worse than the next solution's.",
    "stable_set": "All the models that group the rows much as the solution does.",
    "discriminant_factor": (
        "For a kept row, the log of how likely its second best cluster is against its best. For a trimmed row, the "
        "log of how likely it is against the last row kept. Far below 0 is a clear decision. **DF Y|X** judges by "
        "the regression alone and **DF X** by the covariates alone; above 0, that part would have kept the row."
    ),
    "reason": (
        "A trimmed row is put out by its **response** (off every regression), its **covariates** (far from every "
        "cluster's) or **both**. With **combination**, each suits some cluster, but no cluster suits the two together."
    ),
    "sum_of_squares": (
        "A response's variation in three shares: **between** the clusters' means, **explained** by the regressions "
        "within the clusters, and the **residual**. The nearer a point is to a corner, the larger that share."
    ),
    "row_weight": "The **weight** is how much a row counts in its cluster's regression, beside a typical row.",
    "design": (
        "The simulation designs of three papers, with their published settings as defaults. Once you have fitted a "
        "model, you can draw from that too."
    ),
    "contamination": (
        "The share of rows that are planted far away, or whose errors have an inflated variance. Random covariates "
        "are inflated in the same share of rows, or in half of it in the 2024 designs."
    ),
    "bias": (
        "**Bias** is how far an estimate is off on average. **RMSE**, the root mean squared error, is how far it is "
        "off in a usual sample: it holds both the bias and the scatter. Smaller is better for both."
    ),
    "detection": (
        "**Detected** is the share of truly atypical rows that were flagged or trimmed, and **right kind** the share "
        "given their true category. **False alarms** is the share of typical rows flagged or trimmed. An inflated "
        "row often lands near its cluster's centre, where nothing can detect it."
    ),
    "k_range": "The number of clusters, K. A search tries every K from the fewest to the most.",
    "criterion": (
        "The score that ranks models; lower is better. **BIC** is the usual choice. **ICL** adds a charge for rows "
        "whose cluster is uncertain, and **soft ICL** a larger one, so both favour well-separated clusters. **AIC** "
        "charges less for parameters, and favours larger models."
    ),
    "behind": "How far a model's criterion is above the best one's. Under 2 means little; over 10 is strong evidence.",
    "status": (
        "**ok**: a sound fit. **fragile**: a cluster rests on very few rows or is extremely thin, so the fit ranks "
        "below every sound one, whatever its score. **collapsed**: a variance went to zero from every start. "
        "**failed**: no fit for another reason."
    ),
    "model_number": "A model's place in the ranking, as in the first column of the table. 1 is the best.",
    "selection": (
        "**Exhaustive** fits every choice of regressors. **Stepwise** adds, drops or swaps one at a time while that "
        "helps. **Genetic** breeds good models from one another, and searches the structures too. **Automatic** is "
        "exhaustive where that is affordable."
    ),
    "forced": "Regressors that every model must have, or must not. 'y ~ x' is x in the equation of y.",
    "population": "How many models the genetic search holds at a time, for each K and kind of errors.",
    "generations": "How many times the genetic search breeds a new population from the best of the last.",
    "classes": (
        "Each BIC here is of the responses and covariates together, on the same rows. A model with fixed covariates "
        "says nothing about them, so the BIC of one normal distribution for them is added. **Separate** mixtures "
        "cluster the rows anew for each response, and their BICs add up."
    ),
}


def explain(term: str) -> str:
    return TERMS[term]
