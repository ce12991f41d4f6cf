"""The tables of warranty analysis."""

from schemas.tables.base import Boolean, Integer, Table, Timestamp, column, key


class Warranty(Table):
    """One row per product, model, cover and number of services. Figures are per unit sold."""

    class Config:
        name = "warranty"

    product: str = key("The product.")
    model: str = key(
        "`averaged`, one of the rivals that it weighs, `usage_rate`, `hazard_integral` or `peers`."
    )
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
    weight: float = column("The model's share in `averaged`; NULL if it was not weighed.", ge=0, le=1)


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
    reserve: float = column(
        "Expected cost still to come from units under cover at `as_of`, if any alarm goes on.", ge=0
    )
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
    reserve_unreported: float = column(
        "Expected cost of claims that have arisen but are not yet on record. It is no part of `reserve`, "
        "and is NULL unless a reporting lag is allowed for.",
        ge=0,
    )
    extrapolated_share: float = column(
        "The share of `reserve` that falls at ages which under one unit in ten has reached.", ge=0, le=1
    )
    reporting_lag: float = column("Mean time from a claim to its report, learnt or as set.", ge=0)


class WarrantyTotal(Table):
    """One row for all the products that have a reserve, if any has."""

    class Config:
        name = "warranty_total"

    products: Integer = key("How many products it adds up.", ge=1)
    products_left_out: Integer = key("How many others have no reserve.", ge=0)
    reserve: float = key("The sum of their reserves.", ge=0)
    reserve_lower: float = column("Lower bound on `reserve`, allowing for the errors that they share.", ge=0)
    reserve_upper: float = column("Upper bound on `reserve`, likewise.", ge=0)
    reserve_unreported: float = column("The sum of their `reserve_unreported`.", ge=0)


class WarrantyExtensions(Table):
    """One row per product and cover that is wider than the one sold. Both have the services offered."""

    class Config:
        name = "warranty_extensions"

    product: str = key("The product.")
    age_limit: float = column("Age at which the wider cover ends; NULL if there is none.", gt=0)
    usage_limit: float = column("Usage at which it ends; NULL if there is none.", gt=0)
    added_cost: float = column("Expected cost of a unit's claims beyond the cover sold.", ge=0)
    added_cost_lower: float = column("Lower bound on `added_cost`.", ge=0)
    added_cost_upper: float = column("Upper bound on `added_cost`.", ge=0)
    margin: float = key("The share of `price` that is not `added_cost`, as it is set.", ge=0, le=1)
    price: float = column("What to charge for the extension: `added_cost` / (1 - `margin`).", ge=0)
    cost_on_units_sold: float = column(
        "What it would add to the reserve, if all units sold were given it from `as_of` on.", ge=0
    )
    cost_on_units_sold_lower: float = column("Lower bound on `cost_on_units_sold`.", ge=0)
    cost_on_units_sold_upper: float = column("Upper bound on `cost_on_units_sold`.", ge=0)
    extrapolated: Boolean = key("True if it covers an age or a usage that the claims do not reach.")
    note: str = column("Every caveat on this row, in plain words.")


class WarrantyOutlook(Table):
    """One row per product and month to the end of cover, for all units sold. Bounds include chance."""

    class Config:
        name = "warranty_outlook"

    product: str = key("The product.")
    period_start: Timestamp = key("The first day of the month. The first month counts from after `as_of`.")
    expected_claims: float = column("Expected claims that arise in the month.", ge=0)
    expected_claims_lower: float = column("Lower bound on the number that will arise.", ge=0)
    expected_claims_upper: float = column("Upper bound on the number that will arise.", ge=0)
    expected_cost: float = column("Expected cost of those claims, and of the services due.", ge=0)
    expected_cost_lower: float = column("Lower bound on the month's bill.", ge=0)
    expected_cost_upper: float = column("Upper bound on the month's bill.", ge=0)
    cumulative_cost: float = column("Expected cost to the end of the month. The last is the reserve.", ge=0)
    cumulative_cost_lower: float = column("Lower bound on the bill to the end of the month.", ge=0)
    cumulative_cost_upper: float = column("Upper bound on the bill to the end of the month.", ge=0)


class WarrantyCurves(Table):
    """One row per product and age: cumulative claims per unit sold, less those of a fault that goes on."""

    class Config:
        name = "warranty_curves"

    product: str = key("The product.")
    age: float = key("Age since sale.", ge=0)
    units_watched: float = key("Units whose claims since the age of the row before would be on record.", ge=0)
    observed_claims: float = column(
        "Claims per unit by this age, with no model; NULL if none is so old.", ge=0
    )
    expected_claims: float = column("Claims per unit by this age, by the model reported.", ge=0)
    expected_claims_lower: float = column("Lower bound on `expected_claims`.", ge=0)
    expected_claims_upper: float = column("Upper bound on `expected_claims`.", ge=0)


class WarrantyBatches(Table):
    """One row per product and month of sale, compared with the other months at equal ages."""

    class Config:
        name = "warranty_batches"

    product: str = key("The product.")
    period_start: Timestamp = key("The first day of the month of sale.")
    units_sold: Integer = key("Units sold in the month.", ge=1)
    claims: Integer = key("Their claims so far.", ge=0)
    expected_claims: float = key("Their claims so far if all months were alike.", ge=0)
    rate_ratio: float = column("Their rate of claims over the other months'; NULL if those have none.", ge=0)
    p_value: float = column("The chance of so many claims or more, if the month is ordinary.", ge=0, le=1)
    flagged: Boolean = key("True if the month stands out, allowing for the number of months compared.")


class WarrantyBacktest(Table):
    """One row per product and earlier date as of which it was fitted again."""

    class Config:
        name = "warranty_backtest"

    product: str = key("The product.")
    cutoff: Timestamp = key("The fit knew only the sales and claims on record by this date.")
    claims_known: Integer = key("Claims on record by then.", ge=0)
    model: str = column("The model that would have been reported; NULL if the claims were too few for any.")
    expected_claims: float = column(
        "Claims forecast to come on record by `as_of`, from units sold by then.", ge=0
    )
    expected_claims_lower: float = column("Lower bound on their number, chance included.", ge=0)
    expected_claims_upper: float = column("Upper bound on their number, chance included.", ge=0)
    actual_claims: Integer = key("The claims that came.", ge=0)
    within_bounds: Boolean = column("True if the bounds held `actual_claims`.")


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
