import csv
import shutil
from pathlib import Path

import numpy as np
import pytest
import reference
import scipy.io

from milacrf import Hardware, evaluate, make_design, write_design


@pytest.fixture
def rate(small_design, small_folder):
    return small_design.rate["circuit"]


def save(network, name):
    Path(name).write_text(network.write_touchstone("unused", return_string=True))


@pytest.mark.parametrize("path", ["small", "small/design.npz", "small/components.csv", "small/milac.s11p"])
def test_a_designs_own_files_give_its_rate(cli, rate, path):
    summary = cli("evaluate --json", path).json
    assert summary["rate"]["circuit"] == pytest.approx(rate, rel=1e-7) == summary["rate"]["design"]
    assert summary["difference"]["p_deviation"] < 1e-12


def test_an_edited_table_from_a_european_spreadsheet(cli, rate, small_design, small_folder):
    rows = reference.table_rows(small_folder / "components.csv")
    del rows[5]
    rows[1] = {"port_a": rows[1]["port_a"], "port_b": rows[1]["port_b"], "capacitance_f": 2.5e-13}
    with Path("edited.csv").open("w", encoding="utf-16", newline="") as file:
        names = ["inductance_h", "port_b", "capacitance_f", "port_a"]
        cells = [
            [str(row.get(name, "")).replace("2.5e-13", "250 fF").replace(".", ",") for name in names] for row in rows
        ]
        csv.writer(file, delimiter=";").writerows([["Board A"], [], names, *cells, []])

    summary = cli("evaluate edited.csv --design small --out result --json").json
    assert {kind: summary["difference"][kind] for kind in ("changed", "added", "removed")} == {
        "changed": 1,
        "added": 0,
        "removed": 1,
    }
    H, W = small_design.channel.H, np.load("result/precoders.npz")["W"]
    assert summary["rate"]["circuit"] == pytest.approx(reference.rate_through(rows, H, W))
    assert summary["rate"]["design_precoders"] == pytest.approx(
        reference.rate_through(rows, H, small_design.W), rel=1e-4
    )
    assert summary["rate"]["design_precoders"] < summary["rate"]["circuit"] < rate
    assert np.array_equal(scipy.io.loadmat("result/precoders.mat")["W"][:, :, 3], W[3])

    shutil.copy("edited.csv", small_folder / "components.csv")
    assert "1 changed, 0 added, 1 removed" in cli("evaluate small").out


def test_a_simulators_file_with_its_own_grid_reference_and_port_order(cli, rate, small_design):
    network = small_design.network(np.geomspace(6.7e9, 7.4e9, 12))
    network.renormalize(75)
    order = [*range(3, 11), 2, 1, 0]
    network.s, names = network.s[:, order][:, :, order], [network.port_names[port] for port in order]
    network.port_names = names
    save(network, "named.s11p")
    network.port_names = None
    save(network, "em.s11p")
    for options in ("named.s11p", "em.s11p --port-order 11-9,1-8"):
        summary = cli("evaluate --design small --json", options).json
        assert summary["rate"]["circuit"] == pytest.approx(rate, rel=1e-5)
        assert summary["difference"]["p_deviation"] < 1e-4
    named, listed = (cli("check --json", file).json for file in ("named.s11p", "em.s11p --nrf 3 --port-order 11-9,1-8"))
    assert named == listed
    assert named["flatness"]["return_loss_db"]["ports"][0] > 8 >= named["flatness"]["leaked_deviation"]["ports"][0]
    assert "--port-order" in cli("evaluate em.s11p --design small").err
    assert cli("evaluate em.s11p --design small --port-order 1,1,2").refused("different ports")
    assert cli("evaluate em.s11p --design small --port-order 1-10").refused("10 ports")


def test_no_extrapolation(cli, rate, small_design):
    save(small_design.network(np.linspace(6.9e9, 7.2e9, 9)), "narrow.s11p")
    assert cli("evaluate narrow.s11p --design small").refused("6.9 GHz")


def test_without_a_design(cli, rate, small_design, small_folder):
    np.save("H.npy", small_design.channel.H)
    for name in ("components.csv", "milac.s11p"):
        shutil.copy(small_folder / name, name)
        assert cli("evaluate --channel H.npy --json", name).json["rate"]["circuit"] == pytest.approx(rate, rel=1e-6)
        assert cli("evaluate --channel H.npy --nrf 2", name).refused("2 RF chains")


def test_another_channel_and_snr(cli, rate):
    assert cli("evaluate small --seed 9 --json").json["rate"]["circuit"] < 0.9 * rate
    assert cli("evaluate small --snr 20 --json").json["rate"]["circuit"] > 1.5 * rate
    assert cli("evaluate small --nt 9").refused("--nt 8, not 9")
    assert cli("evaluate small --nt 8 --users 2 --json").json["rate"]["circuit"] == pytest.approx(rate)
    assert cli("evaluate small --nt 9 --seed 0").refused("9 antennas")


def test_a_lossy_table_cut_to_the_five_fixed_columns_keeps_the_designs_q(cli, small_channel):
    design = make_design(small_channel, 3, hardware=Hardware(q_inductor=30, q_capacitor=60), effort=0.05)
    write_design(design, "lossy", report=False)
    lines = Path("lossy/components.csv").read_text().splitlines()
    Path("five.csv").write_text("\n".join(",".join(line.split(",")[:5]) for line in lines))
    assert cli("evaluate five.csv --design lossy --json").json["rate"]["circuit"] == pytest.approx(
        design.rate["circuit"]
    )


def test_a_lossy_part_that_is_changed_without_its_resistance_gets_a_warning(cli, rate, small_channel):
    write_design(make_design(small_channel, 3, hardware=Hardware(q_capacitor=60), effort=0.05), "lossy", report=False)
    assert cli("evaluate small --design lossy --json").json["rate"]["circuit"] == pytest.approx(rate)
    row = next(row for row in reference.table_rows(Path("lossy/components.csv")) if "capacitance_f" in row)
    text = Path("lossy/components.csv").read_text().replace(repr(row["capacitance_f"]), repr(3 * row["capacitance_f"]))
    Path("stale.csv").write_text(text)
    Path("emptied.csv").write_text(text.replace(repr(row["capacitor_resistance_ohm"]), ""))
    assert "Q is no longer 60" in cli("evaluate stale.csv --design lossy").err
    assert cli("evaluate emptied.csv --design lossy").err == ""


def test_the_other_commands_warn_of_an_edited_table_and_export_keeps_it(cli, rate, small_folder):
    table = small_folder / "components.csv"
    table.write_text(edited := "".join(table.read_text().splitlines(keepends=True)[:-9]))
    assert evaluate(small_folder).difference["removed"] == 9
    for command in ("check small", "tolerance small --trials 1", "export small --no-report"):
        assert "components.csv was edited" in cli(command).err
    assert cli("export small --out small --force").refused("overwrite the edits")
    assert table.read_text() == edited


def test_a_design_remembers_its_power_and_noise_figure(cli, small_channel):
    np.save("far.npy", 1e-5 * small_channel.H)
    made = cli("design --channel far.npy --nrf 2 --tx-power 1W --noise-figure 5 --no-report --out far --json").json
    assert (made["tx_power_dbm"], made["noise_figure_db"]) == (30, 5)
    for options, change_db in (("", 0), ("--bandwidth 30MHz", 10), ("--noise-figure 3", 2), ("--tx-power 27", -3)):
        assert cli("evaluate far --json", options).json["snr_db"] == pytest.approx(made["snr_db"] + change_db)
