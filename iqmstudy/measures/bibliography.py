"""The papers that define the measures."""

AVCIBAS = (
    "Avcıbaş, Sankur and Sayood (2002). Statistical evaluation of image quality measures. "
    "J. Electronic Imaging 11(2)."
)
CHANG = (
    "Chang, Rijal and Abu Bakar (2008). Functional quality and performance metric for some image "
    "processing applications."
)
CW_SSIM = (
    "Sampat, Wang, Gupta, Bovik and Markey (2009). Complex wavelet structural similarity. "
    "IEEE Trans. Image Processing 18(11)."
)
DUMIC = (
    "Dumic, Grgic and Grgic (2014). IQM2: new image quality measure based on steerable pyramid "
    "wavelet transform and structural similarity index. Signal, Image and Video Processing."
)
ESKICIOGLU = (
    "Eskicioglu and Fisher (1995). Image quality measures and their performance. "
    "IEEE Trans. Communications 43(12)."
)
FRESE = (
    "Frese, Bouman and Allebach (1997). A methodology for designing image similarity metrics "
    "based on human visual system models. Proc. SPIE 3016."
)
FSIM = (
    "Zhang, Zhang, Mou and Zhang (2011). FSIM: a feature similarity index for image quality "
    "assessment. IEEE Trans. Image Processing 20(8)."
)
GMSD = (
    "Xue, Zhang, Mou and Bovik (2014). Gradient magnitude similarity deviation. "
    "IEEE Trans. Image Processing 23(2)."
)
HAARPSI = (
    "Reisenhofer, Bosse, Kutyniok and Wiegand (2018). A Haar wavelet-based perceptual similarity "
    "index for image quality assessment. Signal Processing: Image Communication 61."
)
IFC = (
    "Sheikh, Bovik and de Veciana (2005). An information fidelity criterion for image quality "
    "assessment using natural scene statistics. IEEE Trans. Image Processing 14(12)."
)
IW_SSIM = (
    "Wang and Li (2011). Information content weighting for perceptual image quality assessment. "
    "IEEE Trans. Image Processing 20(5)."
)
MAD = (
    "Larson and Chandler (2010). Most apparent distortion: full-reference image quality "
    "assessment and the role of strategy. J. Electronic Imaging 19(1)."
)
MS_SSIM = (
    "Wang, Simoncelli and Bovik (2003). Multiscale structural similarity for image quality "
    "assessment. Proc. 37th Asilomar Conference on Signals, Systems and Computers."
)
NQM = (
    "Damera-Venkata, Kite, Geisler, Evans and Bovik (2000). Image quality assessment based on a "
    "degradation model. IEEE Trans. Image Processing 9(4)."
)
SSIM = (
    "Wang, Bovik, Sheikh and Simoncelli (2004). Image quality assessment: from error visibility "
    "to structural similarity. IEEE Trans. Image Processing 13(4)."
)
UQI = "Wang and Bovik (2002). A universal image quality index. IEEE Signal Processing Letters 9(3)."
VIF = (
    "Sheikh and Bovik (2006). Image information and visual quality. "
    "IEEE Trans. Image Processing 15(2)."
)
VSI = (
    "Zhang, Shen and Li (2014). VSI: a visual saliency-induced index for perceptual image "
    "quality assessment. IEEE Trans. Image Processing 23(10)."
)
VSNR = (
    "Chandler and Hemami (2007). VSNR: a wavelet-based visual signal-to-noise ratio for natural "
    "images. IEEE Trans. Image Processing 16(9)."
)
WATSON = (
    "Watson (1993). DCT quantization matrices visually optimized for individual images. "
    "Proc. SPIE 1913."
)
