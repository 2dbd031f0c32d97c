"""The backend for pip (PEP 517): the Python package, with the library inside."""
from __future__ import annotations

import base64
import hashlib
import os
import re
import subprocess
import sysconfig
import tarfile
import tempfile
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
VERSION = re.findall(r"project\(etdbeam VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text())[0]
TAG = "py3-none-" + re.sub("[-.]", "_", sysconfig.get_platform())
METADATA = f"""Metadata-Version: 2.1
Name: etdbeam
Version: {VERSION}
Summary: Particle-in-cell code for the highly oscillatory Vlasov-Poisson beam
Requires-Python: >=3.9
Requires-Dist: numpy
Requires-Dist: h5py
Requires-Dist: matplotlib
"""


def _library() -> bytes:
    with tempfile.TemporaryDirectory() as build:
        subprocess.run(["cmake", "-S", str(ROOT), "-B", build, "-DETDBEAM_PROGRAM=OFF"], check=True)
        subprocess.run(["cmake", "--build", build, "-j", str(os.cpu_count() or 1)], check=True)
        return Path(build, "libetdbeam.so").read_bytes()


def _record(name: str, content: bytes) -> str:
    digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()
    return f"{name},sha256={digest},{len(content)}\n"


def build_wheel(wheel_directory: str, config_settings: object = None,
                metadata_directory: object = None) -> str:
    about = f"etdbeam-{VERSION}.dist-info"
    source = ROOT / "src/python"
    files = {str(file.relative_to(source)): file.read_bytes()
             for pattern in ("etdbeam/**/*.py", "etdbeam/py.typed", "etdbeam_plot.py")
             for file in sorted(source.glob(pattern))}
    files["etdbeam/libetdbeam.so.1"] = _library()
    texts = {"METADATA": METADATA,
             "WHEEL": "Wheel-Version: 1.0\nGenerator: etdbeam\n"
                      f"Root-Is-Purelib: false\nTag: {TAG}\n",
             "entry_points.txt": "[console_scripts]\netdbeam-plot = etdbeam.plot.cli:main\n"}
    files.update({f"{about}/{name}": text.encode() for name, text in texts.items()})
    record = "".join(_record(*file) for file in files.items()) + f"{about}/RECORD,,\n"
    name = f"etdbeam-{VERSION}-{TAG}.whl"
    with zipfile.ZipFile(Path(wheel_directory, name), "w", zipfile.ZIP_DEFLATED) as wheel:
        for path, content in {**files, f"{about}/RECORD": record.encode()}.items():
            entry = zipfile.ZipInfo(path)
            entry.external_attr = 0o100644 << 16
            wheel.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return name


def build_sdist(sdist_directory: str, config_settings: object = None) -> str:
    name = f"etdbeam-{VERSION}"
    with tarfile.open(Path(sdist_directory, f"{name}.tar.gz"), "w:gz") as archive, \
            tempfile.NamedTemporaryFile("w") as about:
        print(METADATA, file=about, flush=True)
        archive.add(about.name, f"{name}/PKG-INFO")
        for part in ("pyproject.toml", "CMakeLists.txt", "README.md", "include", "src"):
            archive.add(ROOT / part, f"{name}/{part}")
    return f"{name}.tar.gz"
