"""How the names of distortions and measures are written in figures and sentences."""

from iqmstudy.catalogue.measures import look_up

_SPELLINGS = {
    "jpeg": "JPEG",
    "jpeg2000": "JPEG 2000",
    "jpegxl": "JPEG XL",
    "spiht": "SPIHT",
    "webp": "WebP",
    "avif": "AVIF",
    "pink_noise": "pink noise",
    "colour_noise": "colour noise",
    "correlated_noise": "correlated noise",
    "multiplicative_noise": "multiplicative noise",
    "impulse_noise": "impulse noise",
    "salt_pepper": "salt-and-pepper noise",
    "watermark_dct": "DCT watermark",
    "watermark_block": "block watermark",
    "watermark_lsb": "LSB watermark",
    "watermark_pixel": "pixel watermark",
}


def spelled(name: object) -> str:
    """Return the field's spelling of a built-in distortion, such as "JPEG 2000" for "jpeg2000".

    A chain of distortions is spelled step by step, and options stay: "blur+jpeg:quality=50"
    becomes "blur+JPEG:quality=50". Any other name, such as "Jpeg" or "my_jpeg", stays as typed.
    Do not use the result where the user must type the name again, as in a command.
    """
    steps = (step.partition(":") for step in str(name).split("+"))
    return "+".join(_SPELLINGS.get(head, head) + colon + rest for head, colon, rest in steps)


def full_name(symbol: object) -> str:
    """Return the name behind a symbol of the paper, such as "HVS L2 norm" for "H2", or else "".

    Acronyms such as PSNR and SSIM are better known than what they stand for, so they get none.
    """
    known = look_up(str(symbol))
    return known.name if known and known.module.startswith("avcibas.") else ""
