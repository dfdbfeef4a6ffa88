"""The figures that the papers print. Simulation rows are in the order of their lists in `cells`."""

# Perrone and Soffritti (2024). Columns: SuNCW, NCW, CNCW, SuCNCW.
ARI_TRUE_K = [  # table 2
    (0.988, 0.988, 0.988, 0.988),
    (0.949, 0.945, 0.945, 0.949),
    (0.921, 0.915, 0.939, 0.954),
    (0.799, 0.770, 0.848, 0.882),
    (0.848, 0.838, 0.911, 0.923),
    (0.663, 0.639, 0.744, 0.804),
    (0.988, 0.988, 0.988, 0.988),
    (0.954, 0.953, 0.953, 0.954),
    (0.938, 0.935, 0.962, 0.966),
    (0.805, 0.781, 0.858, 0.892),
    (0.855, 0.850, 0.930, 0.938),
    (0.678, 0.665, 0.804, 0.845),
]
WINS = [  # table 3: by BIC, then by ICL
    (100, 0, 0, 0, 100, 0, 0, 0),
    (100, 0, 0, 0, 99, 1, 0, 0),
    (0, 1, 1, 98, 0, 1, 1, 98),
    (1, 2, 2, 95, 1, 2, 2, 95),
    (2, 1, 1, 96, 2, 2, 1, 95),
    (0, 0, 8, 92, 2, 0, 6, 92),
    (100, 0, 0, 0, 100, 0, 0, 0),
    (100, 0, 0, 0, 99, 1, 0, 0),
    (0, 0, 0, 100, 0, 0, 0, 100),
    (3, 1, 4, 92, 4, 1, 6, 89),
    (0, 0, 1, 99, 0, 0, 1, 99),
    (0, 0, 8, 92, 0, 0, 6, 94),
]
ARI_CHOSEN_K = [  # table 4
    (0.987, 0.987, 0.987, 0.987),
    (0.945, 0.932, 0.891, 0.940),
    (0.891, 0.890, 0.952, 0.957),
    (0.805, 0.767, 0.791, 0.886),
    (0.870, 0.868, 0.921, 0.923),
    (0.749, 0.682, 0.711, 0.803),
    (0.988, 0.988, 0.988, 0.988),
    (0.952, 0.951, 0.951, 0.952),
    (0.885, 0.885, 0.965, 0.966),
    (0.827, 0.819, 0.861, 0.898),
    (0.880, 0.879, 0.934, 0.938),
    (0.769, 0.737, 0.834, 0.865),
]
DETECTION = [  # table 5: the true and the false positive rate of SuCNCW, then of CNCW
    ((1.000, 0.035), (1.000, 0.035)),
    ((1.000, 0.020), (0.990, 0.020)),
    ((1.000, 0.051), (1.000, 0.051)),
    ((1.000, 0.035), (1.000, 0.035)),
    ((0.429, 0.000), (0.418, 0.000)),
    ((0.524, 0.001), (0.488, 0.001)),
    ((0.997, 0.010), (0.997, 0.010)),
    ((0.997, 0.009), (0.997, 0.009)),
    ((1.000, 0.007), (1.000, 0.007)),
    ((1.000, 0.007), (1.000, 0.007)),
    ((0.505, 0.001), (0.427, 0.001)),
    ((0.604, 0.000), (0.517, 0.000)),
]

# Perrone and Soffritti (2023), table 9. Columns: MSG, MCG, MCSG.
ARI_2023 = [
    (0.999, 0.999, 0.999),
    (0.946, 0.937, 0.946),
    (0.818, 0.911, 0.910),
    (0.723, 0.806, 0.821),
    (0.931, 0.936, 0.937),
    (0.721, 0.745, 0.776),
]

# The same paper, tables 15 and 16: errors, K, the regressors of Lmove_SK and of Lmove_BBS, log-likelihood, parameters.
TUNA_FIXED = [
    ("contaminated", 2, "Nsale_SK + Lprice_SK", "Lprice_SK + Nsale_BBS + Lprice_BBS", -242.5, 25),
    ("contaminated", 2, "Lprice_SK + Nsale_BBS + Lprice_BBS", "Lprice_SK + Nsale_BBS + Lprice_BBS", -247.0, 27),
    ("normal", 2, "Nsale_SK + Lprice_SK", "Nsale_BBS + Lprice_BBS", -277.5, 19),
    ("normal", 2, "Lprice_SK + Lprice_BBS", "Lprice_SK + Lprice_BBS", -289.2, 19),
    ("normal", 3, "Lprice_SK + Nsale_BBS + Lprice_BBS", "Lprice_SK + Nsale_BBS + Lprice_BBS", -224.6, 35),
]
TUNA_SMALL_CLUSTER = [51, *range(58, 75), 105, 330]  # rows, from 1
TUNA_ESTIMATES = {  # of the large cluster and of the small one
    "Weight, typical share, inflation": ("0.938, 0.829, 6.80", "0.062, 0.827, 13.44"),
    "Coefficients of `Lmove_SK`": ("8.65, 0.27, -3.11", "8.86, 0.59, -4.68"),
    "Coefficients of `Lmove_BBS`": ("9.98, 0.25, 0.12, -3.82", "15.09, 3.91, 2.77, -17.84"),
    "Variances, covariance": ("0.118, 0.028, 0.011", "0.043, 0.126, -0.022"),
    "Rows, outliers": ("318, 35", "20, 2"),
}
TUNA_BEST_BIC = 630.5

# Diani, Galimberti and Soffritti (2022), table 9: the best structures of X and Y and their BIC, for K from 1.
TUNA_RANDOM = [
    ("EEI", "EEI", -18.9),
    ("VVE", "EVV", -812.2),
    ("VVI", "EVV", -929.1),
    ("VVE", "VVE", -1195.0),
    ("VVI", "VEV", -1282.0),
    ("VVI", "VEV", -1355.2),
    ("VVI", "VEV", -1389.8),
    ("VVI", "VEV", -1387.2),
    ("VVI", "VEV", -1371.1),
]
TUNA_CLASSES = (-1408.0, 652.5, 496.1, 162.0, -755.5, -749.9)  # table 10

# Punzo and McNicholas (2017), table 5: the BIC for K from 1.
STUDENTS = {"normal": (3710.469, 3601.953, 3767.954), "contaminated": (3732.909, 3646.741, 3835.135)}
STUDENTS_MISPLACED = 6
STUDENTS_ADDED = [  # HEIGHT.F, HEIGHT, the category, and from table 6 the inflations of X and Y
    (145, 195, "bad leverage", "10.1, 93.8"),
    (165, 195, "outlier", "1.0, 32.2"),
    (145, 155, "good leverage", "10.1, about 1"),
]

# The R package CWRMmonitor of Cappozzo et al. (2023), from 100 starts of 50 steps on standardised columns:
# data, K, trim, c_x, c_y, and the log-likelihood in the data's units.
TRIMMED = [
    ("ais", 2, 0.035, 64, 1, -2526.95),
    ("ais", 2, 0.035, 128, 1, -2509.49),
    ("ais", 3, 0.035, 64, 4, -2464.96),
    ("voles", 2, 0.07, 16, 4, -1643.97),
]
