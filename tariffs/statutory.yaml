# What a new installation starts with. Staff extend these in the portal.
vat: # percent, UStG §§ 12 and 28
  1998-04-01: 16
  2007-01-01: 19
  2020-07-01: 16
  2021-01-01: 19
  2022-10-01: 7
  2024-04-01: 19
standard_vat: {1998-04-01: 16, 2007-01-01: 19, 2020-07-01: 16, 2021-01-01: 19}
reduced_vat: {1998-04-01: 7, 2020-07-01: 5, 2021-01-01: 7}
series:
  co2-price:
    label: CO₂-Preis
    source: § 10 BEHG; ab 2026 der Preis, den die Klausel des Versorgers meint
    url: https://www.gesetze-im-internet.de/behg/__10.html
    frequency: annual
    unit: EUR/t
    values: {2021: 25, 2022: 30, 2023: 30, 2024: 45, 2025: 55, 2026: 60}
    # The statute gives 55 to 65. The middle stands in until the supplier enters its own figure.
    provisional: ["2026"]
  co2-notice-price:
    label: CO₂-Preis für den Hinweis auf der Rechnung
    source: § 4 CO2KostAufG
    url: https://www.gesetze-im-internet.de/co2kostaufg/__4.html
    frequency: annual
    unit: EUR/t
    values: {2023: 30, 2024: 45, 2025: 55, 2026: 60}
  gas-storage-levy:
    label: Gasspeicherumlage
    source: Trading Hub Europe, Umlage nach § 35e EnWG
    frequency: stepwise
    unit: EUR/MWh
    values:
      2022-10: 0.59
      2023-07: 1.45
      2024-01: 1.86
      2024-07: 2.50
      2025-01: 2.99
      2025-07: 2.89
      2026-01: 0
  emission-factor-gas:
    label: Emissionsfaktor Erdgas
    source: EBeV, Anlage 2, heizwertbezogen
    frequency: annual
    unit: kg/kWh
    values:
      2021: 0.2016
      2022: 0.2016
      2023: 0.20088
      2024: 0.20088
      2025: 0.20088
      2026: 0.20088
      2027: 0.20088
      2028: 0.20088
      2029: 0.20088
      2030: 0.20088
  emission-factor-oil:
    label: Emissionsfaktor Heizöl
    source: EBeV, Anlage 2, heizwertbezogen
    frequency: annual
    unit: kg/kWh
    values:
      2021: 0.2664
      2022: 0.2664
      2023: 0.2664
      2024: 0.2664
      2025: 0.2664
      2026: 0.2664
      2027: 0.2664
      2028: 0.2664
      2029: 0.2664
      2030: 0.2664
  emission-factor-lpg:
    label: Emissionsfaktor Flüssiggas
    source: EBeV, Anlage 2, heizwertbezogen
    frequency: annual
    unit: kg/kWh
    values:
      2021: 0.23868
      2022: 0.23868
      2023: 0.2358
      2024: 0.2358
      2025: 0.2358
      2026: 0.2358
      2027: 0.2358
      2028: 0.2358
      2029: 0.2358
      2030: 0.2358
  base-rate:
    label: Basiszinssatz (ein Wert je Januar und Juli)
    source: § 247 BGB, bekanntgegeben von der Deutschen Bundesbank
    url: https://www.gesetze-im-internet.de/bgb/__247.html
    frequency: stepwise
    unit: "%"
    values:
      2023-01: 1.62
      2023-07: 3.12
      2024-01: 3.62
      2024-07: 3.37
      2025-01: 2.27
      2025-07: 1.27
      2026-01: 1.27
      2026-07: 1.52
