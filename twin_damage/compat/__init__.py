"""Released names that the package no longer uses itself, as wrappers around what it does use.

They keep their state in public arrays and change it in place, as programs expect of them.
`twin_damage.particles` and `twin_damage.fem` export them. Nothing else imports this package.
"""
