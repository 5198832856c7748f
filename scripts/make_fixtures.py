"""Writes test/fixtures with torch, h5py and py-lmdb. All values are synthetic."""

import shutil

from fixtures import casedataset, containers, encoders, expected, faults, layouts, patches, tables

shutil.rmtree(expected.ROOT, ignore_errors=True)
for part in (containers, layouts, casedataset, patches, faults, tables, encoders):
    part.write()
expected.save_expected()
