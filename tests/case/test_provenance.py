"""A case's record is parsed once for as long as its file is unchanged."""

from case_support import small_case

from foamabl.case.store.folder import PROVENANCE
from foamabl.files import write_json


def test_the_record_is_read_again_only_after_a_change(tmp_path):
    case = small_case(tmp_path, resolution=200)
    record = case.provenance
    assert case.provenance is record
    write_json(case.path / PROVENANCE, record | {"created": "later"})
    assert case.provenance["created"] == "later"
