"""Life histories, each written in the model language. To add one, add a function to a list below.

Each gets a `Writer`, adds its states, and returns the expression for its total density. It may use
`death`, the natural mortality with that from other species, and `spawning`, which follows the
seasons and has a mean of 1.
"""


def recruits(spawners):
    return f"r * spawning * disperse({spawners}, d) / (1 + stock / K)"


def baranov(fish, mortality, total):
    """Those of the fish that one of several competing causes of death takes in a year."""
    return f"{fish} * ({mortality}) / ({total}) * (1 - exp(-({total})))"


def mated(writer):
    """The females that find a mate. Every form doubles when both sexes do."""
    return writer.rng.choice(["2 * f * m / (f + m)", "f * m / (m + 0.05 * f)"])


# With rates


def one_stage(writer):
    growth = writer.rng.choice([recruits("n"), "r * spawning * n - r * n * n / K"])
    writer.add("n", f"{growth} - (death + {writer.fishing('n')}) * n")
    writer.surplus(f"{growth} - death * n")
    return "n"


def two_stages(writer):
    writer.parameters(g=(0.6, 1.2))
    writer.add("J", f"{recruits('A')} - (g + death) * J")
    writer.add("A", f"g * J - (death + {writer.fishing('A')}) * A")
    writer.surplus(f"{recruits('A')} - death * (J + A)")
    return "J + A"


def size_classes(writer):
    writer.parameters(g=(1, 2))
    writer.classes("size", 3)
    settlers = recruits("sum(0.6 * (size - 1) * n, size)")
    growth = f"where(size == 1, {settlers}, previous(g * n, size)) - g * (size < 3) * n"
    fishing = writer.fishing("n", selected=writer.rng.choice(["(size >= 2)", "size / 3"]))
    writer.add("n", f"{growth} - (death + {fishing}) * n", over="size", weight="0.5 * size")
    writer.surplus(f"{settlers} - death * sum(n, size)")
    return "sum(n, size)"


def lagged_recruitment(writer):
    """Recruits come from a fading memory of the stock."""
    writer.parameters(lag=(0.5, 2))
    writer.add("n", f"{recruits('past')} - (death + {writer.fishing('n')}) * n")
    writer.add("past", "(n - past) / lag", moves=False)
    return "n"


def sex_change(writer):
    writer.parameters(g=(0.15, 0.4))
    born = recruits(mated(writer))
    writer.add("f", f"{born} - (g + death + {writer.fishing('f', selected='0.4')}) * f")
    writer.add("m", f"g * f - (death + {writer.fishing('m')}) * m")
    writer.surplus(f"{born} - death * (f + m)")
    return "f + m"


def competing_classes(writer):
    """Each class is a species."""
    writer.classes("kind", 2, labels=["cod", "ling"], are_species=True)
    writer.matrix("overlap")
    growth = "r / sqrt(kind) * spawning * disperse(n, d) / (1 + (n + overlap @ n) / K)"
    fishing = writer.fishing("n", selected="kind / 2")
    if writer.yearly:
        writer.add_survivors("n", "n", fishing, plus=growth, over="kind")
    else:
        writer.add("n", f"{growth} - (death + {fishing}) * n", over="kind")
    return "sum(n, kind)"


# With yearly steps


def fished_all_year(writer):
    fishing = writer.fishing("n")
    spawners = writer.rng.choice(["n", f"n * exp(-0.5 * (death + {fishing}))"])
    if spawners != "n":
        writer.feature("mid-year spawning")
    writer.add_survivors("n", "n", fishing, plus=recruits(spawners))
    writer.surplus(f"{recruits(spawners)} - {baranov('n', 'death', f'death + {fishing}')}")
    return "n"


def recruits_fished_too(writer):
    fishing = writer.fishing("n")
    fish = f"(n + {recruits('n')})"
    writer.add_survivors("n", fish, fishing)
    writer.surplus(f"{recruits('n')} - {baranov(fish, 'death', f'death + {fishing}')}")
    return "n"


def recruits_at_mid_year(writer):
    fishing = writer.fishing("n")
    half = f"0.5 * (death + {fishing})"
    writer.define(summer=f"n * exp(-{half}) + {recruits('n')}")
    catch = baranov("(n + summer)", f"0.5 * {fishing}", half)
    writer.add("n", f"summer * exp(-{half})", catch=catch)
    writer.surplus(f"{recruits('n')} - {baranov('(n + summer)', '0.5 * death', half)}")
    return "n"


def fished_last(writer):
    fishing = writer.fishing("n")
    writer.define(grown=f"n * exp(-death) + {recruits('n')}")
    catch = f"grown * (1 - exp(-({fishing})))"
    writer.add("n", f"grown * exp(-({fishing}))", catch=catch)
    writer.surplus("grown - n")
    return "n"


def fished_first(writer):
    fishing = writer.fishing("n")
    writer.define(escaped=f"n * exp(-({fishing}))")
    following = f"escaped * (1 - death / (1 + death)) + {recruits('escaped')}"
    writer.add("n", following, catch=f"n * (1 - exp(-({fishing})))")
    writer.surplus(f"{recruits('escaped')} - escaped * death / (1 + death)")
    return "n"


def harvested_share(writer):
    """The model's own fishing takes a share of the fish, as the last event of the year."""
    if writer.has_fleets or writer.model.seasons:
        return fished_last(writer)
    writer.fishing("n")
    writer.parameters(F=(0.1, 0.7))
    writer.model.highest_rate = 0.95
    writer.define(grown=f"n * exp(-death) + {recruits('n')}")
    writer.add("n", "grown * (1 - F * fished)", catch="grown * F * fished")
    writer.surplus("grown - n")
    return "n"


def ages(writer):
    writer.classes("age", 4)
    fishing = writer.fishing("n", selected=writer.rng.choice(["(age >= 2)", "age / 4"]))
    writer.define(Z=f"death + {fishing}", alive="n * exp(-Z)")
    spawners = writer.rng.choice(["n", "n * exp(-0.5 * Z)"])
    if spawners != "n":
        writer.feature("mid-year spawning")
    settlers = recruits(f"sum(0.6 * (age - 1) * {spawners}, age)")
    following = f"where(age == 1, {settlers}, previous(alive, age))"
    deaths = baranov("n", "death", "Z")
    if writer.rng.chance(0.5):
        writer.feature("plus group")
        following += " + (age == 4) * alive"
    else:
        deaths += " + (age == 4) * alive"
    writer.add("n", following, catch=baranov("n", fishing, "Z"), over="age", weight="0.3 * age")
    writer.surplus(f"{settlers} - sum({deaths}, age)")
    return "sum(n, age)"


def delay_difference(writer):
    """Deriso and Schnute's biomass, whose growth depends on last year's survivors."""
    writer.parameters(rho=(0.2, 0.6))
    fishing = writer.fishing("B")
    writer.define(s=f"exp(-death - {fishing})")
    catch = baranov("B", fishing, f"death + {fishing}")
    following = f"(1 + rho) * s * B - rho * s * C + 0.4 * {recruits('B')}"
    writer.add("B", following, catch=catch, moves=False)
    writer.add("C", "s * B", moves=False, harvest=0)
    return "B"


def delayed_recruits(writer):
    """Eggs take a further year to recruit."""
    writer.add_survivors("n", "n", writer.fishing("n"), plus="0.7 * eggs")
    writer.add("eggs", recruits("n"), moves=False)
    return "n"


def two_sexes(writer):
    born = f"0.5 * {recruits(mated(writer))}"
    writer.add_survivors("f", "f", writer.fishing("f", selected="0.4"), plus=born)
    writer.add_survivors("m", "m", writer.fishing("m"), plus=born)
    return "f + m"


WITH_RATES = [
    one_stage,
    two_stages,
    size_classes,
    lagged_recruitment,
    sex_change,
    competing_classes,
]
YEARLY = [
    fished_all_year,
    recruits_fished_too,
    recruits_at_mid_year,
    fished_last,
    fished_first,
    harvested_share,
    ages,
    ages,
    delay_difference,
    delayed_recruits,
    two_sexes,
    competing_classes,
]


# Other species. Each returns the mortality that it causes in the stock.


def alone(writer):
    return "0"


def competitor(writer):
    writer.parameters(rc=(1, 2), a=(0.02, 0.1))
    born = "rc * disperse(c, d) / (1 + c + 0.2 * stock)"
    fishing = writer.fishing("c", rate="Fc")
    if writer.yearly:
        writer.add_survivors("c", "c", fishing, plus=born, death="0.5")
    else:
        writer.add("c", f"{born} - (0.5 + {fishing}) * c")
    return "a * c"


def predator(writer):
    writer.parameters(a=(0.1, 0.3), e=(0.3, 0.8))
    born = "e * stock * p / (1 + 2 * p)"
    writer.add("p", f"0.7 * p + {born}" if writer.yearly else f"{born} - 0.3 * p")
    return "a * p"


def trawled_coral(writer):
    """The fleets' gear harms it, but it is not caught."""
    caught = next(iter(writer.model.catches))
    over = writer.model.states[caught].get("over")
    damage = f"0.1 * sum(fishing({caught}), {over})" if over else f"0.2 * fishing({caught})"
    if writer.yearly:
        writer.add("c", f"2 * c / (1 + c) * exp(-{damage})", moves=False)
    else:
        writer.add("c", f"c * (0.7 - c - {damage})", moves=False)
    return "0"


def plankton(writer):
    """Food that drifts in. It is never rare, so it is no species."""
    writer.parameters(a=(0.1, 0.3))
    eaten = "0.5 + 0.5 * food / (1 + stock)" if writer.yearly else "1 - food * (1 + 0.5 * stock)"
    writer.add("food", eaten, moves=False)
    return "a / (1 + food)"


PARTNERS = [alone, alone, alone, competitor, predator, trawled_coral, trawled_coral, plankton]
