"""Units of measure and of money. An irregular plural follows its singular, after a `/`."""

from unitsel.text.english.word_lists import table, words

UNITS = table("""
    % percent/percent, pct percent/percent, bp basis point,
    ‰ per mille/per mille, ° degree, °C degree celsius/degrees celsius,
    °F degree fahrenheit/degrees fahrenheit, ℃ degree celsius/degrees celsius,
    ℉ degree fahrenheit/degrees fahrenheit, °K degree kelvin/degrees kelvin, deg degree,
    °N degree north/degrees north, °S degree south/degrees south, °E degree east/degrees east,
    °W degree west/degrees west, nm nanometer, μm micrometer, mm millimeter, cm centimeter,
    m meter, km kilometer, in inch/inches, ft foot/feet, yd yard, yds yard, mi mile, ha hectare,
    μg microgram, mcg microgram, mg milligram, g gram, kg kilogram, kgs kilogram, t ton, oz ounce,
    lb pound, lbs pound, μl microliter, ml milliliter, mL milliliter, cl centiliter, dl deciliter,
    dL deciliter, l liter, L liter, gal gallon, qt quart, pt point, pts point, tsp teaspoon,
    tbsp tablespoon, cc cubic centimeter, ns nanosecond, μs microsecond, ms millisecond, s second,
    sec second, secs second, min minute, mins minute, h hour, hr hour, hrs hour, wk week, wks week,
    mo month, mos month, yr year, yrs year, mph mile per hour/miles per hour,
    kph kilometer per hour/kilometers per hour, kmh kilometer per hour/kilometers per hour,
    mpg mile per gallon/miles per gallon, rpm revolution per minute/revolutions per minute,
    bpm beat per minute/beats per minute, fps frame per second/frames per second,
    wpm word per minute/words per minute, ppm part per million/parts per million, kn knot,
    psi pound per square inch/pounds per square inch, Hz hertz/hertz, kHz kilohertz/kilohertz,
    MHz megahertz/megahertz, GHz gigahertz/gigahertz, dB decibel, mV millivolt, V volt,
    kV kilovolt, mA milliamp, A amp, mAh milliamp hour, Ah amp hour, mW milliwatt, W watt,
    kW kilowatt, MW megawatt, GW gigawatt, Wh watt hour, kWh kilowatt hour, MWh megawatt hour,
    GWh gigawatt hour, TWh terawatt hour, hp horsepower/horsepower, J joule, kJ kilojoule,
    cal calorie, kcal kilocalorie, N newton, Nm newton meter, Pa pascal, hPa hectopascal,
    kPa kilopascal, MPa megapascal, atm atmosphere, mbar millibar, Ω ohm, kΩ kilo ohm,
    mmHg millimeter of mercury/millimeters of mercury, μF microfarad, mol mole, mmol millimole,
    kB kilobyte, KB kilobyte, MB megabyte, GB gigabyte, TB terabyte, PB petabyte, KiB kibibyte,
    MiB mebibyte, GiB gibibyte, Mb megabit, Gb gigabit, px pixel, MP megapixel, pcs piece,
    bps bit per second/bits per second, kbps kilobit per second/kilobits per second,
    Mbps megabit per second/megabits per second, Gbps gigabit per second/gigabits per second,
    ¢ cent
""")
# A unit of several letters is also known in another case: "5 KG". "mb" seldom means megabits.
UNITS_IN_ANY_CASE = {key.lower(): name for key, name in UNITS.items() if len(key) > 1} | {
    "mb": "megabyte",
    "gb": "gigabyte",
}
BEFORE_SECONDS = words("for after in every within took takes wait lasts")  # "30s", not the decade
TEMPERATURE_SCALES = table("C celsius, F fahrenheit")
# These are units only after the slash of a rate: "$9/month".
RATE_UNITS = {"d": "day", "y": "year", "mth": "month", "ea": "item"} | {
    name: name
    for name in words(
        "day week month year hour minute second night person unit head gallon share user"
    )
}

# The name of each currency, then `;` and that of its hundredth part.
CURRENCIES = table("""
    $ dollar; cent, £ pound; penny/pence, € euro; cent, ¥ yen/yen, ₹ rupee; paisa/paise, ₩ won/won,
    ₽ ruble; kopeck, ₿ bitcoin, ₪ shekel, ₺ lira/lira, ₱ peso, ₦ naira/naira, ₫ dong/dong,
    ฿ baht/baht, ₴ hryvnia, US$ U S dollar; cent, USD U S dollar; cent, EUR euro; cent,
    GBP pound; penny/pence, JPY yen/yen, CNY yuan/yuan, RMB yuan/yuan, INR rupee; paisa/paise,
    Rs rupee; paisa/paise, CHF swiss franc; centime, CAD canadian dollar; cent,
    C$ canadian dollar; cent, CA$ canadian dollar; cent, AUD australian dollar; cent,
    A$ australian dollar; cent, AU$ australian dollar; cent, NZD new zealand dollar; cent,
    NZ$ new zealand dollar; cent, HKD hong kong dollar; cent, HK$ hong kong dollar; cent,
    R$ real/reais, MXN mexican peso, BTC bitcoin
""")
CURRENCY_SIGNS = "".join(sign for sign in CURRENCIES if len(sign) == 1)
SCALES = table("""
    k thousand, m million, mm million, mn million, mil million, b billion, bn billion, t trillion,
    tn trillion, hundred hundred, thousand thousand, million million, billion billion,
    trillion trillion
""")


def unit_name(entry: str, *, singular: bool) -> str:
    """The singular or the plural name in an entry such as "meter" or "foot/feet"."""
    one, _, many = entry.strip().partition("/")
    return one if singular else many or f"{one}s"
