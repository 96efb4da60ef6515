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
    "Does the margin cover turbulent days too?": {
        "stressed_coverage": (
            "Stressed coverage",
            "Are there too many exceedances on the days that were already turbulent? One-sided.",
        ),
    },
    "Do exceedances come independently?": {
        "clustering": ("Clustering", "Do exceedances follow turbulent days? A floor or a buffer makes them do so too."),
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
        "acerbi_szekely_z1": ("Acerbi-Székely Z1", "Given an exceedance, is the loss above the expected shortfall?"),
        "acerbi_szekely_z2": ("Acerbi-Székely Z2", "The same, with the number of exceedances counted too."),
        "mcneil_frey": ("McNeil-Frey", "Is the mean loss beyond the expected shortfall above zero?"),
    },
    "Is the whole forecast distribution right?": {
        "du_escanciano_uc": ("Du-Escanciano, level", "Do the PITs reach too deep into the tail? One-sided."),
        "du_escanciano_cc": ("Du-Escanciano, timing", "Do deep PITs follow each other?"),
        "multinomial": ("Multinomial", "Is each of four levels in the tail exceeded as often as it should be?"),
        "berkowitz_tail": ("Berkowitz, tail", "Has the tail the right position and width?"),
        "berkowitz": ("Berkowitz", "Have all the PITs the right mean, spread and independence?"),
    },
}

GLOBAL_TESTS = {
    "kupiec": ("Coverage: Kupiec", "Is every account exceeded as often as it should be?"),
    "christoffersen_ind": ("Independence: Christoffersen", "Does an account's exceedance foretell its own next one?"),
    "cross_member_ind": ("Independence across accounts", "Do other accounts' exceedances foretell an account's?"),
    "christoffersen_cc": ("Both: Christoffersen", "The rate, and the odds on the day after an exceedance."),
    "dq": ("Both: dynamic quantile", "Is every day's chance of an exceedance on target?"),
    "weibull_cc": ("Both: Weibull duration", "Are the waits memoryless, and of the right length?"),
}
