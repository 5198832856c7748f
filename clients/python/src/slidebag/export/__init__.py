"""A command that turns a pretrained model into an encoder: python -m slidebag.export --help"""

import os

# ONNX Runtime's own builds report their use to Microsoft otherwise.
os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
