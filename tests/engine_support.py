"""Stand-ins for OpenFOAM: the right files in the right places, and a blockMesh that names its version."""


def script(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)
    return path


def _block_mesh(folder, number, named=True):
    name = f"v{number}" * named  # Debian's gives only the number in brackets
    script(folder / "blockMesh", f'[ -d "$WM_PROJECT_DIR" ] && echo "Using: OpenFOAM-{name} ({number})"')


def debian(prefix):
    (prefix / "share/openfoam").mkdir(parents=True)
    _block_mesh(prefix / "bin", 1912, named=False)
    return prefix


def conda(prefix):
    variables = 'export WM_PROJECT_DIR="$CONDA_PREFIX" WM_PROJECT_VERSION=v2412'
    script(prefix / "etc/conda/activate.d/openfoam_activate.sh", variables)
    _block_mesh(prefix / "bin", 2412)
    return prefix


def tree(folder, number):
    """As openfoam.com's packages and a build from source are laid out."""
    programs = folder / "platforms/linux64GccDPInt32Opt/bin"
    _block_mesh(programs, number)
    (folder / "src/OpenFOAM/lnInclude").mkdir(parents=True)
    variables = f"export WM_PROJECT_DIR={folder} WM_PROJECT_VERSION=v{number} PATH={programs}:$PATH"
    script(folder / "etc/bashrc", f'echo Welcome\n[ "$#" = 0 ] && {variables}')
    return folder


def wrapper(path, folder):
    return script(path, f'activate() {{ . {folder}/etc/bashrc; }}; activate; exec "$@"')
