"""What others call our distortions."""


def _ours_by_other(others_by_ours: dict[str, str]) -> dict[str, str]:
    return {other: ours for ours, others in others_by_ours.items() for other in others.split()}


IN_DATABASES = _ours_by_other(
    {
        "blur": "gblur gaussian_blur",
        "noise": "wn awgn white_noise gaussian_noise additive_gaussian_noise",
        "jpeg": "jpg jpeg_compression",
        "jpeg2000": "jp2k j2k jpeg2000_compression",
        "jpegxl": "jxl",
        "brightness": "mean_shift",
        "quantisation": "quantisation_noise quantization",
        "colour_noise": "color_noise",
    }
)
"""The same distortion type, so its ratings count for ours."""

SUGGESTED = IN_DATABASES | _ours_by_other(
    {
        "blur": "gauss_blur",
        "average": "box box_blur box_filter mean mean_filter average_blur",
        "disk": "defocus defocus_blur lens_blur disk_blur",
        "motion": "motion_blur",
        "median": "median_blur median_filter",
        "unsharp": "sharpen sharpening",
        "noise": "additive_noise white_gaussian_noise",
        "pink_noise": "fnoise",
        "multiplicative_noise": "speckle speckle_noise",
        "salt_pepper": "salt_and_pepper salt_and_pepper_noise",
        "jpeg2000": "jp2 jpeg2k",
        "brightness": "brighten darken",
        "saturation": "desaturate color_saturation",
        "quantisation": "posterize banding",
    }
)
"""Close enough to offer in place of an unknown name."""
