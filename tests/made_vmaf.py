"""A made-up model in libvmaf's layout. It was fitted to nothing, and is not Netflix's."""

import json

FEATURES = ("adm2", "motion2", "vif_scale0", "vif_scale1", "vif_scale2", "vif_scale3")
SVM = """svm_type nu_svr
kernel_type rbf
gamma 0.25
nr_class 2
total_sv 2
rho -0.125
SV
1 1:2 2:0.5 3:1.5 4:1.5 5:1.5 6:1.5 \n-0.25 2:0.5
"""


def write_model(path, **changes):
    described = {
        "model_type": "LIBSVMNUSVR",
        "feature_names": [f"VMAF_feature_{feature}_score" for feature in FEATURES],
        "norm_type": "linear_rescale",
        "slopes": [0.01, 2, 1, 1, 1, 1, 1],
        "intercepts": [-0.1, -0.5, 0.5, 0, 0, 0, 0],
        "score_clip": [0, 100],
        "model": SVM,
    }
    path.write_text(json.dumps({"model_dict": described | changes}))
    return path
