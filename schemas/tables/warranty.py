"""The tables of warranty analysis."""

from schemas.tables.base import Boolean, Integer, Table, column, key


class Warranty(Table):
    """One row per product, model, cover and number of services. Figures are per unit sold."""

    class Config:
        name = "warranty"

    product: str = key("The product.")
    model: str = key("`renewal`, `hazard_integral` or `usage_rate`.")
    age_limit: float = column("Age at which the cover ends; NULL if there is none.", gt=0)
    usage_limit: float = column("Usage at which the cover ends; NULL if there is none.", gt=0)
    services: Integer = key("Free services, evenly spaced over the cover.", ge=0)
    expected_claims: float = column("Expected claims under this cover.", ge=0)
    expected_claims_lower: float = column("Lower bound on `expected_claims`.", ge=0)
    expected_claims_upper: float = column("Upper bound on `expected_claims`.", ge=0)
    expected_cost: float = column("Expected cost of claims and services.", ge=0)
    expected_cost_lower: float = column("Lower bound on `expected_cost`.", ge=0)
    expected_cost_upper: float = column("Upper bound on `expected_cost`.", ge=0)
    selected: Boolean = key("True for the model that `products` reports.")
    offered: Boolean = key("True where `services` is the number in the settings.")
    least_cost: Boolean = column(
        "True for the number of services that costs least; NULL unless they can prevent failures."
    )
    sold_cover: Boolean = key("True for the cover and services that units were sold with.")
    claims_to_date: float = column(
        "For the cover sold: claims that the model expects of all units by `as_of`, a check on it.", ge=0
    )
    reserve: float = column("For the cover sold: expected cost still to come from all units.", ge=0)
    reserve_lower: float = column("Lower bound on `reserve`.", ge=0)
    reserve_upper: float = column("Upper bound on `reserve`.", ge=0)
    note: str = column("Every caveat on this row, in plain words.")


class Products(Table):
    """One row per product in the claims, the sales or the settings."""

    class Config:
        name = "products"

    product: str = key("The product.", unique=True)
    claims: Integer = column("Claims analysed.", ge=0)
    units_claimed: Integer = column("Units with a claim; a claim that names no unit counts as one.", ge=0)
    units_sold: Integer = column("Units sold by `as_of`; NULL if only claimants are known.", ge=0)
    age_limit: float = column(
        "Age limit of the cover sold, or if that is unknown of the widest priced.", gt=0
    )
    usage_limit: float = column("Its usage limit.", gt=0)
    usage_unit: str = column("What usage is measured in, if the settings say.")
    services: Integer = column("Its free services.", ge=0)
    claim_cost: float = column("Cost of one claim: given, built from parts, or the mean in the data.", ge=0)
    service_cost: float = column("Cost of one service.", ge=0)
    model: str = column("The model behind the cost and reserve of this row.")
    expected_claims: float = column("Expected claims per unit under that cover.", ge=0)
    expected_cost: float = column("Expected cost per unit under that cover.", ge=0)
    expected_cost_lower: float = column("Lower bound on `expected_cost`.", ge=0)
    expected_cost_upper: float = column("Upper bound on `expected_cost`.", ge=0)
    reserve: float = column("Expected cost still to come from units under cover at `as_of`.", ge=0)
    reserve_lower: float = column("Lower bound on `reserve`.", ge=0)
    reserve_upper: float = column("Upper bound on `reserve`.", ge=0)
    age_distribution: str = column("The family chosen for age between claims.")
    usage_distribution: str = column("The family chosen for usage between claims.")
    kendall_tau: float = column("Kendall's tau-b of age and usage between claims.", ge=-1, le=1)
    kendall_p: float = column("Its two-sided p-value, against independence.", ge=0, le=1)
    process_shape: float = column("`usage_rate`: shape of the power-law process; above 1 is wear.", gt=0)
    process_scale: float = column("`usage_rate`: its scale, for a unit used at `median_rate`.", ge=0)
    usage_exponent: float = column(
        "`usage_rate`: 0 if failures follow age alone, 1 if usage; NULL if unknown."
    )
    median_rate: float = column("`usage_rate`: the fleet's median usage per time unit.", ge=0)
    rate_sigma: float = column("`usage_rate`: standard deviation of ln(rate) over the fleet.", ge=0)
    status: str = key("`ok`, or a word for the gravest caveat.")
    note: str = column("Every caveat, in plain words.")


class JointCurves(Table):
    """One row per product, age and usage: the limits, and a grid. Age and usage are taken as independent."""

    class Config:
        name = "joint_curves"

    product: str = key("The product.")
    age: float = key("Age since sale or repair.", ge=0)
    usage: float = key("Usage since sale or repair.", ge=0)
    reliability: float = column("Chance that the failure comes after both `age` and `usage`.", ge=0, le=1)
    hazard: float = column("Joint density over `reliability`, per time unit and unit of usage.", ge=0)
    claim_probability: float = column("Chance that the failure comes within both limits.", ge=0, le=1)
    claim_hazard: float = column("Joint density over 1 - `claim_probability`.", ge=0)
