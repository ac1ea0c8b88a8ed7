"""The captions under which exported tables go into a paper."""

from iqmstudy.report.cells import Layout

_INDEPENDENT = "Rows count as independent, so p does not hold where an image has several."
_CAPTIONS = {
    "answer": "The measures that separate the levels best, and how they agree with people.",
    "people": "Each measure's F on these images, beside its agreement with people on rated ones.",
    "anova": f"Analysis of variance of each measure. {_INDEPENDENT}",
    "anova_coders": f"Analysis of variance with the coders pooled. {_INDEPENDENT}",
    "anova_repeated": "Repeated-measures analysis of variance, with Greenhouse-Geisser p.",
    "anova_ranks": f"Analysis of variance of the scores' ranks. {_INDEPENDENT}",
    "contrasts": "Paired comparisons of levels: B less A, with 95% intervals.",
    "table2": "F scores of the main effects.",
    "table3": "The leading measures of each ranking.",
    "table4": "F scores with the coders pooled.",
    "table5": "Pearson's correlation of each measure with the ratings.",
    "rankings": "Every ranking of the measures.",
    "rank_intervals": "F and rank of each measure, with 95% intervals over images.",
    "q_scores": "Q: the mean step between levels, in standard deviations.",
    "monotonicity": "The share of images on which a measure worsens at every step.",
    "robust_tests": f"Welch's and Kruskal and Wallis's tests. {_INDEPENDENT}",
    "tukey": f"Tukey-Kramer comparisons of levels: B less A. {_INDEPENDENT}",
    "assumptions": "Tests of normality and of equal variances.",
    "correlations": "Pearson correlations between the measures.",
    "kohonen_positions": "Each measure's cell on the Kohonen map, at each level.",
    "kohonen_stability": "How often two measures are neighbours on the Kohonen map, over seeds.",
    "agreement": "Agreement of each measure with the ratings, with 95% intervals over references.",
    "quality_ranges": "Agreement with the ratings in the outer fifths of their range.",
    "significance": (
        "Which of two measures predicts the ratings more closely, by a paired test over "
        "references. The F test, Ansari-Bradley and normality columns are the tests of Larson's "
        "and Dumic's papers, and decide nothing here."
    ),
    "coder_correlations": "Pearson's correlation with the ratings, for each reference image.",
    "supermetrics": "Supermetrics and single measures, cross-validated on the same folds.",
}
_AGREEMENT = "subset,measure,n,srocc,srocc_low,srocc_high,krocc,n_fit,plcc,plcc_low,plcc_high,rmse"
_COLUMNS = {"agreement": _AGREEMENT, "quality_ranges": _AGREEMENT}


def usual_layout(name: str) -> Layout:
    caption = _CAPTIONS.get(name, "")
    return Layout(caption, f"tab:{name}" * bool(caption), _COLUMNS.get(name))
