"""The tests, grouped by the question that each answers, with a line of meaning."""

QUESTIONS = {
    "Is the margin exceeded as often as it should be?": {
        "binomial": ("Binomial", "Are there too many exceedances? One-sided."),
        "z": ("Z", "Is the count far from the expected one, either way?"),
        "kupiec": ("Kupiec", "Does the exceedance rate differ from the target, either way?"),
        "tuff": ("Time until first failure", "Did the first exceedance come too early or too late?"),
        "dq_uc": ("Dynamic quantile, coverage", "The part of the dynamic quantile test that is due to the rate."),
        "gmm_uc": ("GMM duration, coverage", "Is the average wait between exceedances right?"),
    },
    "Do exceedances come independently?": {
        "clustering": ("Clustering", "Do exceedances follow turbulent days? One-sided."),
        "christoffersen_ind": ("Christoffersen", "Does an exceedance change the odds of one the next day?"),
        "dq_ind": ("Dynamic quantile", "Do recent exceedances, or the margin's level, predict the next?"),
        "ljung_box": ("Ljung-Box", "Are exceedances correlated with those of the days before?"),
        "weibull_ind": ("Weibull duration", "Does the time since the last exceedance matter?"),
        "gmm_ind": ("GMM duration", "Are the waits spread as chance would spread them?"),
        "haas_ind": ("Haas", "Are single waits too short or too long?"),
    },
    "Are rate and timing right together?": {
        "christoffersen_cc": ("Christoffersen", "The rate, and the odds on the day after an exceedance."),
        "dq": ("Dynamic quantile", "Is every day's chance of an exceedance on target, in a linear model?"),
        "dynamic_binary": ("Dynamic binary", "The same, in a logit model."),
        "weibull_cc": ("Weibull duration", "Are the waits memoryless, and of the right length?"),
        "gmm_cc": ("GMM duration", "Do the waits follow the law that the target implies?"),
        "haas_cc": ("Haas", "The single waits and the rate."),
    },
    "Are the losses beyond the margin too large?": {
        "risk_map": ("Risk Map", "Are exceedances and super exceedances both as frequent as they should be?"),
    },
}

FINDINGS = {"too_many": "Too many exceedances", "clustered": "Clustered exceedances", "too_severe": "Severe losses"}
