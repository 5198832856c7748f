"""A command that turns a pretrained model into an encoder: python -m slidebag.export --help"""
