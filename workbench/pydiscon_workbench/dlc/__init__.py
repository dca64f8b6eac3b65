"""Design load cases: a client of the campaign engine that finds extreme and lifetime loads."""
