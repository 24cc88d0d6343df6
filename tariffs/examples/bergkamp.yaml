format: 1
name: bergkamp
title: Nahwärme Bergkamp III
notes:
  - Inoffizielle Abschrift eines als Entwurf gekennzeichneten Preisblatts. Verbindlich ist allein
    das Original.
  - Gerechnet wird von den Nettopreisen aus. Das Original nennt keine Rundung; hier hat jeder Preis
    zwei Nachkommastellen.
  - Der Grundpreis steigt wie in der Preistabelle ab 10 kW mit der Leistung, obwohl der Text ihn
    leistungsunabhängig nennt. Die Einheiten folgen ebenfalls der Tabelle.
  - Der Messpreis folgt den Indizes des Vorjahres, die übrigen Preise denen des Vorvorjahres.
  - Das Original rechnet mit 19 % Umsatzsteuer, obwohl bis März 2024 7 % galten.
series:
  monatsverdienste-energie-2020:
    label: Tarifverdienste Energieversorgung
    source: Destatis, Fachserie 16, Reihe 2.2, Tabelle 4.1.1, D
    frequency: annual
    base_year: 2020
  investitionsgueter-2015:
    label: Investitionsgüter
    source: Destatis, Fachserie 17, Reihe 2, Nr. 3
    base_year: 2015
  strom-sondervertrag-2015:
    label: Strom für Sondervertragskunden
    source: Destatis, Statistischer Bericht 61241-01, Nr. 624
    base_year: 2015
  waermepreisindex-2020:
    label: Wärmepreisindex
    source: Destatis, Wärmepreisindex (Fernwärme, einschließlich Betriebskosten)
    genesis_table: 61111-0006
    genesis_code: CC13-77
    base_year: 2020
symbols:
  Lohn: {series: monatsverdienste-energie-2020, window: {year: -2}, base: 101.80}
  Invest: {series: investitionsgueter-2015, window: {year: -2}, base: 107.80}
  Strom: {series: strom-sondervertrag-2015, role: fuel, window: {year: -2}, base: 125.1}
  Waerme: {series: waermepreisindex-2020, role: market, window: {year: -2}, base: 96.56}
  LohnVJ: {series: monatsverdienste-energie-2020, window: {year: -1}, base: 101.80}
  InvestVJ: {series: investitionsgueter-2015, window: {year: -1}, base: 107.80}
components:
  - key: arbeitspreis
    label: Arbeitspreis
    per: heat
    unit: ct/kWh
    start: 2023-01-01
    base: 11.90
    formula: P0 * (0.3 * Lohn / Lohn0 + 0.2 * Invest / Invest0 + 0.1 * Strom / Strom0 + 0.4 * Waerme / Waerme0)
    adjusts: [01-01]
    first_adjustment: 2025-01-01
  - key: grundpreis
    label: Grundpreis
    per: kw
    unit: EUR/year
    start: 2023-01-01
    tiers:
      mode: zones
      by: kw
      steps: [{up_to: 10, base: 400.00, flat: true}, {base: 40.00}]
    formula: P0 * (0.5 + 0.1 * Lohn / Lohn0 + 0.4 * Invest / Invest0)
    adjusts: [01-01]
    first_adjustment: 2025-01-01
  - key: messpreis
    label: Messpreis
    per: delivery_point
    unit: EUR/year
    start: 2023-01-01
    base: 139.25
    formula: P0 * (0.5 + 0.1 * LohnVJ / LohnVJ0 + 0.4 * InvestVJ / InvestVJ0)
    adjusts: [01-01]
    first_adjustment: 2025-01-01
sheets:
  - start: 2023-01-01
    prices: {arbeitspreis: 11.90, grundpreis: [400.00, 40.00], messpreis: 139.25}
    gross: {arbeitspreis: 14.16, grundpreis: [476.00, 47.60], messpreis: 165.71}
    gross_vat_rate: 19
