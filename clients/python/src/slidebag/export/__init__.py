"""A command that turns a timm or Hugging Face model into an encoder: python -m slidebag.export --help"""
