import pytest

from calphad_lite.formats.cantera_yaml import read_cantera_yaml
from calphad_lite.formats.sources import read_source
from calphad_lite.spectroscopy import Diatomic, ElectronicState, molecule, read_molecules, save_molecules
from calphad_lite.spectroscopy.files import read_species
from calphad_lite.thermo.errors import DatabaseError
from calphad_lite.thermo.records import Records

GACL = Diatomic(
    "GaCl",
    D0="4.92 eV",
    states=[
        ElectronicState("X 1Sigma+", Te=0, we=365.3, wexe=1.2, Be=0.1499),
        ElectronicState("a 3Pi", Te=29859.4, we=395.3, Be="[0.15686]"),
    ],
)
CSV = "formula,D0,term,Te,we,wexe,Be\nGaCl,4.92 eV,X 1Sigma+,0,365.3,1.2,0.1499\nGaCl,,a 3Pi,29859.4,395.3,,[0.15686]\n"
TOML = """format = 1

[[species]]
formula = "GaCl"
D0 = "4.92 eV"
states = [
    { term = "X 1Sigma+", Te = 0, we = 365.3, wexe = 1.2, Be = 0.1499 },
    { term = "a 3Pi", Te = 29859.4, we = 395.3, Be = "[0.15686]" },
]
"""
YAML = """phases:
- {name: gas, thermo: ideal-gas, species: [NO]}
species:
- name: NO
  composition: {N: 1, O: 1}
  thermo: {model: NASA7, temperature-ranges: [200, 1000], data: [[3.5, 0, 0, 0, 0, 1e4, 5]], reference-pressure: 1 bar}
"""


@pytest.fixture
def write(tmp_path):
    def written(name, text, encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return written


@pytest.mark.parametrize(
    ("name", "text", "encoding"),
    [
        ("a.csv", CSV, "utf-8"),
        ("a.CSV", CSV.replace("\n", "\r\n").replace(",", "\t"), "utf-16"),
        ("a.csv", "Chlorides; März\n\n" + CSV.replace(",", ";").replace(".", ",") + ";;;\n", "cp1252"),
        ("a.csv", CSV.replace("29859.4", '"29,859.4"').replace("\nGaCl,,", "\n,,"), "utf-8-sig"),
        ("a.csv", CSV.replace("we,wexe", "ωe,ωₑxₑ").replace("X 1Sigma+", "X¹Σ⁺").replace("1.2", "(1.2)"), "utf-8"),
        ("a.csv", CSV.replace("D0,term,Te,we", "D0 (eV),STATE,te [cm-1],omega_e").replace(" eV,", ","), "utf-8"),
        (
            "a.csv",
            CSV.replace("Be\n", "Be\n,eV,,cm-1,1/cm,,\n").replace(" eV,", ",").replace("GaCl,,", "GACL,,"),
            "utf-8",
        ),
        ("a.toml", TOML, "utf-8"),
        ("a.toml", TOML.replace(" = ", " =\xa0"), "utf-8"),
        ("a.toml", TOML.replace("we =", '"ωe" =').replace("D0", "d0").replace("4.92", "4,92"), "utf-16"),
    ],
)
def test_a_file_however_saved_gives_the_same_molecule(write, name, text, encoding):
    (found,) = read_molecules(write(name, text, encoding))
    assert found.G([300, 5000]).tolist() == GACL.G([300, 5000]).tolist()


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.csv", CSV.replace("wexe", "wexx"), "line 1: Unknown column 'wexx'. Did you mean wexe"),
        ("a.csv", CSV.replace(" eV", ""), "line 2: .*D0 = 4.92 could be in"),
        ("a.csv", CSV.replace("GaCl,,", "GaCl,4.8 eV,"), "line 3: D0 of GaCl is 4.8 eV here"),
        ("a.csv", CSV.replace("365.3", "365,3"), "line 2: '0.1499' is under no heading"),
        ("a.csv", CSV.replace("29859.4", "3.7"), "Te of a 3Pi is 3.7"),
        ("a.csv", CSV.replace("29859.4", ""), "Te of a 3Pi is missing"),
        ("a.csv", "", "No row holds the column headings"),
        ("a.toml", TOML.replace("wexe", "wexx"), "line 3: Unknown key 'wexx'"),
        ("a.toml", TOML.replace("format = 1", "format = 2"), "only format 1"),
        ("a.toml", TOML.replace('"4.92 eV"', "4.92 eV"), "line 5: This is not valid TOML"),
        ("a.toml", TOML + TOML.replace("format = 1", ""), "GaCl is given 2 times"),
        ("a.yaml", YAML.replace("1e4, ", ""), "line 4: NO needs 7 coefficients"),
        ("a.yaml", YAML.replace("[NO]", "[NO2]"), "lists NO2"),
        ("a.yaml", "phases: 3", "not laid out"),
        ("a.yaml", "a: [", "not valid YAML"),
        ("a.dat", "1 2 3", "not a file of Barklem"),
    ],
)
def test_a_faulty_file_is_refused_with_its_cause(write, name, text, message):
    with pytest.raises(DatabaseError, match=message):
        (read_source if name.endswith(".yaml") else read_species)(write(name, text), Records())


def test_a_column_De_is_a_well_depth_or_distortion_by_its_size(write):
    text = "formula,De,we,re\nP2,5.08 eV,780.77,1.8934\nN2,5.76e-6,2358.57,1.0977\n"
    phosphorus, nitrogen = read_molecules(write("a.csv", text))
    assert (phosphorus.energy[0], phosphorus.states[0].De) == ("De", None)
    assert (nitrogen.energy, nitrogen.states[0].De) == (None, 5.76e-6)


def test_saved_species_read_back_equal(tmp_path):
    names = ["OH", "AlD", "13C16O", "AlC", "O2+", "Ga", "Cl-", "e-"]
    species = [*map(molecule, names), molecule("TiO", "sauval-tatum"), GACL.replace(source='"Quoted"\\ \n ω', mass=104)]
    save_molecules(tmp_path / "all.toml", species)
    found = read_molecules(tmp_path / "all.toml")
    assert found == species and found[-1].source == species[-1].source


def test_a_file_may_replace_a_species(write):
    text = 'format = 1\n[[species]]\nformula = "Ar"\nlevels = [[0, 1]]\nformation_enthalpy = "0 kJ/mol"\n'
    records = read_species(write("a.toml", text), Records())
    with pytest.raises(DatabaseError, match="has Ar already"):
        read_species(write("a.toml", text), records)
    assert "Replaced Ar" in read_species(write("a.toml", text + "replace = true"), records).diagnostics[-1].message


def test_NO_is_a_species_with_its_own_standard_pressure(write):
    (species,), _ = read_cantera_yaml(write("a.yaml", YAML))
    assert (species.name, species.formula, species.standard_pressure) == ("NO", (("N", 1), ("O", 1)), 1e5)
