import subprocess
import sys
import zipfile


def test_the_wheel_finds_its_modules_and_examples_outside_the_checkout(tmp_path, pytestconfig):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path],
        cwd=pytestconfig.rootpath,
        check=True,
    )
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path)
    code = (
        "import loopcad; from loopcad.library.catalogue import load_library; path = "
        "loopcad.examples()['two-tanks-partial'];"
        "print(path, loopcad.check(path).verdict, 'column' in load_library().modules, sep='\\n')"
    )
    path, *rest = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True).splitlines()
    assert path.startswith(str(tmp_path.resolve()))
    assert rest == ["partially-inconsistent", "True"]
