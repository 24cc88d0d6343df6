format: 1
name: kriftel
title: Nahwärme Kriftel, Am Erdbeeracker
notes:
  - Inoffizielle Abschrift des Preisblatts 2021. Verbindlich ist allein das Original.
  - Der Faktor 0,14 t CO₂ je MWh ist aus dem Aufschlag 2021 (3,50 EUR/MWh bei 25 EUR/t)
    zurückgerechnet und wird für die Folgejahre übernommen.
series:
  stundenverdienste-energie-2015:
    label: Tariflöhne Energie und Wasser
    source: Destatis, Fachserie 16, Reihe 4.3, tarifliche Stundenverdienste, D-E, früheres Bundesgebiet
    frequency: quarterly
    base_year: 2015
  stundenverdienste-energie-2020:
    label: Tariflöhne Energie und Wasser
    source: Destatis, Fachserie 16, Reihe 4.3, tarifliche Stundenverdienste, D-E, früheres Bundesgebiet
    frequency: quarterly
    base_year: 2020
  investitionsgueter-2015:
    label: Investitionsgüter
    source: Destatis, Fachserie 17, Reihe 2, Nr. 3
    base_year: 2015
  erdgas-gewerbe-2015:
    label: Erdgas für Handel und Gewerbe
    source: Destatis, Fachserie 17, Reihe 2, Nr. 633
    base_year: 2015
  egix:
    label: Börsenpreis Erdgas (EGIX)
    source: European Energy Exchange, Monatswerte des European Gas Index
    unit: EUR/MWh
  co2-price:
    label: CO₂-Preis
    source: § 10 BEHG
    frequency: annual
    unit: EUR/t
symbols:
  I: {series: investitionsgueter-2015, window: {months: [-9, -4]}, decimals: 1, base: 89.10}
  L:
    series: stundenverdienste-energie-2015
    window: {months: [-6, -6]}
    base: 69.06
    base_year: 2015
    changes:
      - {start: 2021-07-01, series: stundenverdienste-energie-2020, chain_factor: 0.89206}
  EGIX: {series: egix, role: fuel, window: {months: [-3, -1]}, decimals: 1, base: 21.8}
  GI: {series: erdgas-gewerbe-2015, role: fuel, window: {months: [-3, -1]}, decimals: 1, base: 92.90}
  CO2: {series: co2-price, window: {year: 0}}
components:
  - key: grundpreis
    label: Grundpreis
    per: kw
    unit: EUR/year
    base: 89.17
    formula: P0 * (0.60 + 0.10 * I / I0 + 0.30 * L / L0)
    adjusts: [01-01, 04-01, 07-01, 10-01]
  - key: verbrauchspreis
    label: Verbrauchspreis
    per: heat
    unit: EUR/MWh
    base: 43.96
    formula: P0 * (0.5 * EGIX / EGIX0 + 0.5 * GI / GI0)
    adjusts: [01-01, 04-01, 07-01, 10-01]
  - key: behg
    label: CO₂-Aufschlag (BEHG)
    per: heat
    unit: EUR/MWh
    start: 2021-01-01
    formula: 0.14 * CO2
    adjusts: [01-01]
sums:
  - {key: gesamt, label: Verbrauchspreis mit CO₂-Aufschlag, of: [verbrauchspreis, behg]}
sheets:
  - start: 2021-01-01
    index_values: {L: 112.4, I: 105.8, GI: 92.6, EGIX: 13.1}
    prices: {grundpreis: 107.63, verbrauchspreis: 35.12, behg: 3.50}
    gross: {grundpreis: 128.08, gesamt: 45.96}
  - start: 2021-04-01
    index_values: {L: 112.4, I: 105.8, GI: 96.6, EGIX: 17.8}
    prices: {grundpreis: 107.63, verbrauchspreis: 40.80}
    gross: {grundpreis: 128.08, gesamt: 52.72}
  - start: 2021-07-01
    index_values: {L: 100.5, I: 106.1, GI: 98.5, EGIX: 21.0}
    prices: {grundpreis: 107.76, verbrauchspreis: 44.48}
    gross: {grundpreis: 128.23, gesamt: 57.10}
  - start: 2021-10-01
    index_values: {L: 101.9, I: 106.7, GI: 100.5, EGIX: 36.2}
    prices: {grundpreis: 108.43, verbrauchspreis: 60.28}
    gross: {grundpreis: 129.03, gesamt: 75.90}
