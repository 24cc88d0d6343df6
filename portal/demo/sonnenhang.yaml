# The demo's current tariff. Its index values are made up when the demo is loaded.
format: 1
name: sonnenhang
title: Nahwärme Sonnenhang
notes:
  - Dieser Tarif und seine Indizes sind für die Demo erfunden.
warm_water: {temperature_c: 60}
series:
  demo-gas: {label: Erdgas, source: Für die Demo erfunden, base_year: 2021, fictional: true}
  demo-holz: {label: Holzhackschnitzel, source: Für die Demo erfunden, base_year: 2021, fictional: true}
  demo-waerme: {label: Wärmemarkt, source: Für die Demo erfunden, base_year: 2021, fictional: true}
  demo-lohn: {label: Löhne, source: Für die Demo erfunden, base_year: 2021, fictional: true}
  demo-co2:
    label: CO₂-Preis der Demo
    source: Gesetzlicher Preis, wo es ihn gibt; sonst für die Demo erfunden
    frequency: annual
    unit: EUR/t
    fictional: true
symbols:
  Gas: {series: demo-gas, role: fuel, window: {months: [-7, -5]}, decimals: 1, base: 120.0}
  Holz: {series: demo-holz, role: fuel, window: {months: [-7, -5]}, decimals: 1, base: 110.0}
  Markt: {series: demo-waerme, role: market, window: {months: [-7, -5]}, decimals: 1, base: 125.0}
  Lohn: {series: demo-lohn, window: {months: [-10, -5]}, decimals: 1, base: 105.0}
  CO2: {series: demo-co2, window: {year: 0}}
components:
  - key: arbeitspreis
    label: Arbeitspreis
    per: heat
    unit: ct/kWh
    base: 9.80
    formula: &energy P0 * (0.1 + 0.35 * Gas / Gas0 + 0.25 * Holz / Holz0 + 0.3 * Markt / Markt0)
    adjusts: &quarterly [01-01, 04-01, 07-01, 10-01]
  - key: warmwasser
    label: Warmwasser
    per: warm_water
    unit: ct/kWh
    base: 9.80
    formula: *energy
    adjusts: *quarterly
  - key: behg
    label: CO₂-Aufschlag (BEHG)
    per: energy
    unit: EUR/MWh
    formula: 0.11 * CO2
    adjusts: [01-01]
  - key: grundpreis
    label: Grundpreis
    per: kw
    unit: EUR/year
    tiers:
      mode: zones
      by: kw
      steps: [{up_to: 30, base: 42.00}, {base: 34.00}]
    formula: P0 * (0.6 + 0.4 * Lohn / Lohn0)
    adjusts: [01-01]
  - key: messpreis
    label: Messpreis
    per: heat_meter
    unit: EUR/year
    base: 96.00
