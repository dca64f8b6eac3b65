"""The turbine of `made_up_deck`, as a HAWC2 model."""

import numpy as np

import made_up_deck as deck
from support import RPM


def _body(name, number, length, twists=(0, 0), more=""):
    spans = np.linspace(0, length, len(twists))
    rows = (f"sec {n} 0 0 {z} {x};" for n, (z, x) in enumerate(zip(spans, twists, strict=True), 1))
    return f"""begin main_body;
        name {name};
        damping_posdef 0 0 0 0.006 0.006 0.006;
        {more}
        begin timoschenko_input;
            filename ./data/Beams.st;
            set 1 {number};
        end timoschenko_input;
        begin c2_def;
            nsec {len(twists)};
            {chr(10).join(rows)}
        end c2_def;
    end main_body;"""


def _joint(first, second, *turns):
    angles = "\n".join(f"body2_eulerang {turn};" for turn in turns)
    return f"begin relative;\nbody1 {first} last;\nbody2 {second} 1;\n{angles}\nend relative;"


def _library(subroutine, constants):
    rows = "\n".join(f"constant {n} {x};" for n, x in constants.items())
    return (
        f"begin type2_dll;\nfilename ./control/a.dll;\ndll_subroutine_init {subroutine};\n"
        f"begin init;\n{rows}\nend init;\nend type2_dll;"
    )


def write_htc(folder, openfast):
    """The blade's shape and its aerofoil are copied from the made-up deck's files."""
    (folder / "data").mkdir(parents=True)
    (folder / "htc").mkdir()
    shape = np.loadtxt(openfast.with_name("Shape.dat").read_text().splitlines()[-18:])
    polar = np.loadtxt(openfast.with_name("Polar.dat").read_text().splitlines()[-9:])
    plan = "\n".join(f"{row[0]} {row[5]} 25 1" for row in shape)
    (folder / "data" / "ae.dat").write_text(f"1\n1 {len(shape)}\n{plan}\n")
    table = "\n".join(f"{a} {lift} {drag} 0" for a, lift, drag in polar)
    foils = "".join(f"{n} 9 {thick} foil\n{table}\n" for n, thick in ((1, 20), (2, 100)))
    (folder / "data" / "pc.dat").write_text(f"1 set\n2\n{foils}")
    beams = [
        (deck.TOWER_DENSITY, deck.TOWER_STIFFNESS, deck.TOWER_STIFFNESS),
        (0.001, 1e13, 1e13),
        (deck.BLADE_DENSITY, 4e9, 2e10),
    ]
    text = "1 set\n#1 all\n"
    for n, (mass, about_x, about_y) in enumerate(beams, 1):
        rows = (f"{r} {mass} 0 0 1 1 0 0 1 1 {about_x} {about_y} 1e13 1 1 1 0 0 0" for r in (0, 1))
        text += f"${n} 2\n" + "\n".join(rows) + "\n"
    (folder / "data" / "beams.st").write_text(text)

    on_shaft = f"""concentrated_mass 1 0 0 0 0 0 0 {deck.GENERATOR_INERTIA};
        concentrated_mass 2 0 0 0 50000 0 0 {deck.HUB_INERTIA};"""
    bodies = [
        _body("tower", 1, -deck.TOWER_HEIGHT),
        _body("top", 2, -2, more="concentrated_mass 2 0 0 0 200000 0 0 0;"),
        _body("shaft", 2, 5, more=on_shaft),
        _body("hub1", 2, deck.HUB),
        _body("blade1", 3, deck.TIP - deck.HUB, -shape[:, 4]),
    ]
    joints = [_joint("tower", "top", "0 0 0"), _joint("top", "shaft", "90 0 0")]
    for n in (1, 2, 3):
        joints += [_joint("shaft", f"hub{n}", "-90 0 0", f"0 {300 - 120 * n} 0")]
        joints += [_joint(f"hub{n}", f"blade{n}", "0 0 0")]
        for part in ("hub", "blade") * (n > 1):
            bodies += [
                f"begin main_body;\nname {part}{n};\ncopy_main_body {part}1;\nend main_body;"
            ]
    (folder / "htc" / "bodies.inc").write_text("\n".join(bodies) + "\n")
    ratings = {1: 4000, 2: 5 * RPM, 3: 11 * RPM, 4: 4e6, 5: 0, 6: 90, 7: 8, 15: 1}
    path = folder / "htc" / "turbine.htc"
    path.write_text(f"""begin simulation;
        begin newmark;
            deltat 0.01;
        end newmark;
    end simulation;
    begin new_htc_structure;
        continue_in_file ./htc/bodies.inc;
        begin orientation;
            begin base;
                body tower;
                inipos 0 0 0;
            end base;
            {chr(10).join(joints)}
        end orientation;
    end new_htc_structure;
    begin wind;
        density 1.225;
    end wind;
    begin aero;
        nblades 3;
        hub_vec shaft -3;
        link 1 mbdy_c2_def blade1;
        ae_filename ./data/ae.dat;
        pc_filename ./data/pc.dat;
        dynstall_method 0;
        ae_sets 1 1 1;
    end aero;
    begin dll;
        {_library("init_regulation_advanced", ratings)}
        {_library("init_generator_servo", {4: 0.96})}
    end dll;
    exit;
    """)
    return path
