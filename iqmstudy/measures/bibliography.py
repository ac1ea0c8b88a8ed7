"""The papers that define the measures."""

ADM = (
    "Li, Zhang, Ma and Ngan (2011). Image quality assessment by separately evaluating detail "
    "losses and additive impairments. IEEE Trans. Multimedia 13(5). As in libvmaf 3.2."
)
AVCIBAS = (
    "Avcıbaş, Sankur and Sayood (2002). Statistical evaluation of image quality measures. "
    "J. Electronic Imaging 11(2)."
)
BUTTERAUGLI = (
    "Alakuijala and others. Butteraugli, as in libjxl 0.12. Its constants are © the JPEG XL "
    "Project Authors, BSD 3-Clause."
)
CHANG = (
    "Chang, Rijal and Abu Bakar (2008). Functional quality and performance metric for some image "
    "processing applications."
)
CIEDE2000 = (
    "CIE 142-2001. Sharma, Wu and Dalal (2005). The CIEDE2000 color-difference formula. Color "
    "Research and Application 30(1)."
)
CW_SSIM = (
    "Sampat, Wang, Gupta, Bovik and Markey (2009). Complex wavelet structural similarity. "
    "IEEE Trans. Image Processing 18(11)."
)
DSS = (
    "Balanov, Schwartz, Moshe and Peleg (2015). Image quality assessment based on DCT subband "
    "similarity. Proc. ICIP."
)
DUMIC = (
    "Dumic, Grgic and Grgic (2014). IQM2: new image quality measure based on steerable pyramid "
    "wavelet transform and structural similarity index. Signal, Image and Video Processing."
)
ERGAS = (
    "Wald (2000). Quality of high resolution synthesised images: is there a simple criterion? "
    "Proc. Fusion of Earth Data."
)
ESKICIOGLU = (
    "Eskicioglu and Fisher (1995). Image quality measures and their performance. "
    "IEEE Trans. Communications 43(12)."
)
FLIP = (
    "Andersson, Nilsson, Akenine-Möller, Oskarsson, Åström and Fairchild (2020). FLIP: a "
    "difference evaluator for alternating images. Proc. ACM CGIT 3(2). Its constants are © "
    "NVIDIA, BSD 3-Clause."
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
MDSI = (
    "Ziaei Nafchi, Shahkolaei, Hedjam and Cheriet (2016). Mean deviation similarity index. IEEE "
    "Access 4."
)
MS_SSIM = (
    "Wang, Simoncelli and Bovik (2003). Multiscale structural similarity for image quality "
    "assessment. Proc. 37th Asilomar Conference on Signals, Systems and Computers."
)
NLPD = (
    "Laparra, Ballé, Berardino and Simoncelli (2016). Perceptual image quality assessment using a "
    "normalized Laplacian pyramid. Electronic Imaging."
)
NQM = (
    "Damera-Venkata, Kite, Geisler, Evans and Bovik (2000). Image quality assessment based on a "
    "degradation model. IEEE Trans. Image Processing 9(4)."
)
PSNR_HA = (
    "Ponomarenko and others (2011). Modified image visual quality metrics for contrast change and "
    "mean shift accounting. Proc. CADSM."
)
PSNR_HVS = (
    "Egiazarian and others (2006). New full-reference quality metrics based on HVS. Proc. VPQM."
)
PSNR_HVS_M = (
    "Ponomarenko and others (2007). On between-coefficient contrast masking of DCT basis "
    "functions. Proc. VPQM."
)
SAM = (
    "Kruse and others (1993). The spectral image processing system (SIPS). Remote Sensing of "
    "Environment 44."
)
SSIM = (
    "Wang, Bovik, Sheikh and Simoncelli (2004). Image quality assessment: from error visibility "
    "to structural similarity. IEEE Trans. Image Processing 13(4)."
)
SSIMULACRA2 = (
    "Sneyers (2023). SSIMULACRA 2, version 2.1. Its constants are © Cloudinary, BSD 3-Clause."
)
UQI = "Wang and Bovik (2002). A universal image quality index. IEEE Signal Processing Letters 9(3)."
VIF = (
    "Sheikh and Bovik (2006). Image information and visual quality. "
    "IEEE Trans. Image Processing 15(2)."
)
VMAF = (
    "Li and others, Netflix (2016). VMAF, as in libvmaf 3.2. Its trained models are © Netflix, "
    "BSD-2-Clause-Patent."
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
