"""A project made ready for numerics: members, systems and evidence, and where they fail given the variables."""
