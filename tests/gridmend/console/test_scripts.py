import re
from graphlib import TopologicalSorter
from importlib.resources import files


def test_the_scripts_import_only_existing_scripts_and_in_no_circle():
    scripts = [path for path in (files("gridmend.console") / "static").iterdir() if path.name.endswith(".js")]
    imports = {path.name: re.findall(r'"\./([\w-]+\.js)"', path.read_text(encoding="utf-8")) for path in scripts}
    assert "store.js" in imports["main.js"]
    assert set(TopologicalSorter(imports).static_order()) == set(imports)  # a circle raises CycleError
