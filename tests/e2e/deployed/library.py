from tests.e2e.manual import example


def require_example_to_build(root):
    """Against the libsme that is installed in the root, with no path given to any tool."""
    source = example("library.md", "c")
    (root.path / "tmp/example.c").write_text(source)
    printed = root.output(f"cd /tmp\n{example('install.md', 'sh', 'pkg-config')}./a.out")
    assert f"/* {printed.strip()} */" in source
