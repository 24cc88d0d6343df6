format: 1
name: evl
title: Fernwärme EVL, FW 1
notes:
  - Inoffizielle Abschrift der Preisregelung. Verbindlich ist allein das Original.
  - Das Original enthält nur die Klauseln, aber weder Preise noch Indexwerte.
  - Der Arbeitspreis wird kaufmännisch gerundet, nicht stets aufgerundet.
warm_water: {temperature_c: 60}
series:
  monatsverdienste-energie-2015:
    label: Tarifverdienste Energieversorgung
    source: Destatis, Fachserie 16, Reihe 4.3, tarifliche Monatsverdienste, D, Deutschland
    frequency: annual
    base_year: 2015
  investitionsgueter-2015:
    label: Investitionsgüter
    source: Destatis, Fachserie 17, Reihe 2, Nr. 3
    base_year: 2015
  erdgas-gewerbe-2015:
    label: Erdgas für Handel und Gewerbe
    source: Destatis, Fachserie 17, Reihe 2, Nr. 633
    base_year: 2015
  waermepreisindex-2015:
    label: Wärmepreisindex
    source: Destatis, GENESIS-Tabelle 61111-0006, CC13-77
    base_year: 2015
  strom-2015:
    label: Elektrischer Strom
    source: Destatis, Fachserie 17, Reihe 2, Nr. 619
    base_year: 2015
symbols:
  L: {series: monatsverdienste-energie-2015, window: {year: -1}, base: 100}
  I: {series: investitionsgueter-2015, window: {year: -1}, base: 100}
  E: {series: erdgas-gewerbe-2015, role: fuel, window: {months: [-9, -4]}, base: 100}
  W: {series: waermepreisindex-2015, role: market, window: {months: [-9, -4]}, base: 100}
  S: {series: strom-2015, role: fuel, window: {months: [-9, -4]}, base: 100}
factors:
  F: 0.5 * E / E0 + 0.4 * W / W0 + 0.1 * S / S0
components:
  - key: leistungspreis
    label: Jahresleistungspreis
    per: kw
    unit: EUR/year
    base: 33.702
    formula: P0 * (0.5 * L / L0 + 0.5 * I / I0)
    adjusts: [10-01]
    decimals: 0
  - key: arbeitspreis
    label: Arbeitspreis
    per: heat
    unit: ct/kWh
    base: 5.2257
    formula: P0 * F
    adjusts: [04-01, 10-01]
  - key: warmwasser
    label: Warmwasser
    per: warm_water
    unit: ct/kWh
    base: 5.2257
    formula: P0 * F
    adjusts: [04-01, 10-01]
  - key: messpreis
    label: Messpreis Warmwasserzähler
    per: warm_water_meter
    unit: EUR/year
    base: 46.00
