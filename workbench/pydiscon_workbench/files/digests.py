"""Short names for contents, by which results are stored. The compiler's cache uses the same."""

from pydiscon_compiler.targets.digests import digest, of_code, of_file, with_imports

__all__ = ["digest", "of_code", "of_file", "with_imports"]
