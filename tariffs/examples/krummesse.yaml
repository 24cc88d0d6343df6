format: 1
name: krummesse
title: Fernwärme Krummesse, Neukunden
notes:
  - Inoffizielle Abschrift des Preisblatts 2020. Verbindlich ist allein das Original.
  - Das Original nennt zwei Indizes E. Der Stromindex heißt hier S.
  - Als Quelle des Investitionsgüterindex nennt das Original eine Fernwärmereihe. Die Werte sind
    unverändert übernommen.
quoted_gross_at: 19
series:
  krummesse-erdgas:
    label: Erdgas für Handel und Gewerbe
    source: Destatis, Fachserie 17, Reihe 2, Nr. 628; Werte laut Preisblatt
    base_year: 2015
    values: {2019-05: 105.3, 2019-06: 104.9, 2019-07: 105, 2019-08: 104.5, 2019-09: 104.6, 2019-10: 104.4}
  krummesse-waerme:
    label: Zentralheizung und Fernwärme
    source: Destatis, Fachserie 17, Reihe 7, Nr. 0455; Werte laut Preisblatt
    base_year: 2015
    values: {2019-05: 96.4, 2019-06: 96.6, 2019-07: 96.7, 2019-08: 96.9, 2019-09: 97, 2019-10: 97}
  krummesse-strom:
    label: Strom für Haushalte
    source: Destatis, Fachserie 17, Reihe 2, Nr. 617; Werte laut Preisblatt
    base_year: 2015
    values: {2019-05: 104.8, 2019-06: 105, 2019-07: 105, 2019-08: 105.1, 2019-09: 105.2, 2019-10: 105.2}
  krummesse-investitionsgueter:
    label: Investitionsgüter
    source: Destatis, Fachserie 17, Reihe 2, GP09-353; Werte laut Preisblatt
    base_year: 2015
    values: {2019-05: 98.2, 2019-06: 98.3, 2019-07: 98.1, 2019-08: 98.3, 2019-09: 98.3, 2019-10: 98.1}
  krummesse-lohn:
    label: Verdienste Energieversorgung
    source: Destatis, Fachserie 16, Reihe 2.3, Tabelle 4.3, D; Wert laut Preisblatt
    frequency: quarterly
    base_year: 2015
    values: {2019-Q2: 109.6}
symbols:
  E: {series: krummesse-erdgas, role: fuel, window: {months: [-8, -3]}, decimals: 2, base: 100}
  W: {series: krummesse-waerme, role: market, window: {months: [-8, -3]}, decimals: 2, base: 100}
  S: {series: krummesse-strom, role: fuel, window: {months: [-8, -3]}, decimals: 2, base: 100}
  I: {series: krummesse-investitionsgueter, window: {months: [-8, -3]}, decimals: 2, base: 100}
  L: {series: krummesse-lohn, window: {months: [-9, -7]}, base: 100}
components:
  - key: arbeitspreis
    label: Arbeitspreis
    per: heat
    unit: ct/kWh
    base: 10.64
    formula: P0 * (0.76 * E / E0 + 0.18 * W / W0 + 0.06 * S / S0)
    adjusts: [01-01]
  - key: grundpreis
    label: Grundpreis
    per: contract
    unit: EUR/year
    base: 250.00
    formula: P0 * (0.21 + 0.74 * I / I0 + 0.05 * L / L0)
    adjusts: [01-01]
  - key: abrechnungskosten
    label: Abrechnungskosten
    per: contract
    unit: EUR/year
sheets:
  - start: 2020-01-01
    prices: {arbeitspreis: 11.00, grundpreis: 247.81, abrechnungskosten: 60.00}
    reasons:
      grundpreis: Druckfehler im Original. Die Formel ergibt 247,91 EUR; abgerechnet wird der
        veröffentlichte Preis.
