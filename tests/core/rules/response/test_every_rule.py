import pytest

import shiproute
from core.rules.response.edits import EDITS
from shiproute.core.rules.engine import list_rules

each_edit = pytest.mark.parametrize("edit", EDITS, ids=lambda edit: edit.rule)


def test_every_rule_has_a_passing_and_a_failing_case():
    assert {edit.rule for edit in EDITS} >= {r.id for r in list_rules() if ".response." in r.topic}


@each_edit
def test_passes_at_the_limit(case, edit):
    edit.apply(case, 0)
    result = case.validate()
    assert [finding.message for finding in result.findings] == []
    assert edit.rule not in [entry.rule for entry in result.rules_not_run]
    assert case.rules(alone=True) == []


@each_edit
def test_one_fault_gives_one_finding(case, edit):
    edit.apply(case, 1)
    result = case.validate()
    severity = shiproute.SEVERITY_WARNING if edit.is_warning else shiproute.SEVERITY_ERROR
    assert [(f.rule, f.path, f.severity) for f in result.findings] == [
        (edit.rule, edit.path, severity)
    ]
    assert result.valid == edit.is_warning
    if edit.alone:
        assert case.rules(alone=True) == [edit.rule]
