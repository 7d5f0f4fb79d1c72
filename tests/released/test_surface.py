"""Nothing that was released is gone, and the check says so when something is."""

import inspect

import pytest

import netsim
import policies
import scenarios
from scenarios.cli import app
from tests.released import python_names, surface


@pytest.fixture(autouse=True)
def _empty_working_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_names_remain():
    assert surface.name_faults() == []


def test_attributes_remain():
    assert surface.attribute_faults() == []


def test_arguments_remain():
    assert surface.argument_faults() == []


def test_commands_and_flags_remain():
    assert surface.command_faults() == []


def test_scenario_keys_remain():
    assert surface.key_faults() == []


@pytest.mark.parametrize("case", surface.released("output"))
def test_fields_and_columns_remain(case):
    assert surface.output_faults(case) == []


def test_a_removed_name_is_found(monkeypatch):
    monkeypatch.delattr(policies, "Threshold")
    assert surface.name_faults() == ["policies: Threshold is gone"]


def test_a_removed_property_is_found(monkeypatch):
    monkeypatch.delattr(netsim.Desk, "balance")
    assert surface.attribute_faults() == ["netsim.Desk: balance is gone"]


def test_an_attribute_that_init_no_longer_sets_is_found(monkeypatch):
    init = netsim.Queue.__init__

    def forgetful(self, *arguments, **keywords):
        init(self, *arguments, **keywords)
        del self.priorities

    monkeypatch.setattr(netsim.Queue, "__init__", forgetful)
    assert surface.attribute_faults() == ["netsim.Queue: priorities is gone"]


def remove_argument(monkeypatch, function, name):
    signature = inspect.signature(function, eval_str=True)
    kept = [each for each in signature.parameters.values() if each.name != name]
    monkeypatch.setattr(function, "__signature__", signature.replace(parameters=kept), False)


def test_a_removed_argument_is_found(monkeypatch):
    remove_argument(monkeypatch, scenarios.sweep, "workers")
    assert surface.argument_faults() == ["scenarios.sweep: workers is gone"]


@pytest.mark.parametrize(
    ("now", "faults"),
    [
        ("a b=1 * c=2 **more", []),
        ("a=0 b=1 c=2 d=3 **more", []),
        ("a d=3 b=1 * c=2 **more", ["b is no longer at position 1"]),
        ("a * b=1 c=2 **more", ["b is no longer at position 1"]),
        ("a / b=1 * c=2 **more", ["a can no longer be given by keyword"]),
        ("a b=5 * c **more", ["b no longer defaults to 1", "c no longer defaults to 2"]),
        ("a b=1 * c=2 d **more", ["d is new and required"]),
        ("a b=1 * c=2", ["**more is gone"]),
    ],
)
def test_only_changes_that_break_a_call_count(now, faults):
    before = ["a", "b=1", "*", "c=2", "**more"]
    assert python_names.broken_calls(before, now.split()) == faults


def command(name):
    for each in app.registered_commands:
        if (each.name or each.callback.__name__) == name:
            return each
    raise LookupError(name)


def test_a_removed_command_is_found(monkeypatch):
    others = [each for each in app.registered_commands if each is not command("sweep")]
    monkeypatch.setattr(app, "registered_commands", others)
    assert "netsim: sweep is gone" in surface.command_faults()


def test_a_removed_flag_is_found(monkeypatch):
    remove_argument(monkeypatch, command("stress").callback, "pairs_among")
    assert surface.command_faults() == ["netsim stress: --pairs-among is gone"]


def test_a_removed_key_is_found(monkeypatch):
    monkeypatch.delitem(netsim.Settlement.model_fields, "throughput_targets")
    assert surface.key_faults() == ["settlement: throughput_targets is gone"]


def test_a_removed_json_field_is_found(monkeypatch):
    to_dict = scenarios.Result.to_dict

    def renamed(self):
        found = to_dict(self)
        found["best"] = found.pop("cheapest")
        return found

    monkeypatch.setattr(scenarios.Result, "to_dict", renamed)
    faults = ["--json: cheapest is gone", "summary.json: cheapest is gone"]
    assert surface.output_faults("run") == faults


def test_a_removed_column_is_found(monkeypatch):
    payments = netsim.ClosedDay.payments

    def without_status(self):
        return payments.__get__(self).drop(columns="status")

    monkeypatch.setattr(netsim.ClosedDay, "payments", property(without_status))
    assert surface.output_faults("run") == ["payments.csv: status is gone"]


def test_additions_pass(monkeypatch):
    monkeypatch.setattr(policies, "Newer", policies.Threshold, raising=False)
    monkeypatch.setattr(policies, "__all__", [*policies.__all__, "Newer"])
    monkeypatch.setattr(netsim.Desk, "newer", lambda self, needed: None, raising=False)
    assert surface.name_faults() + surface.attribute_faults() + surface.argument_faults() == []
