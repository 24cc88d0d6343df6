format: 1
name: emmendingen
title: Fernwärme Emmendingen, Schwarzloch
notes:
  - Inoffizielle Abschrift der Preisblätter 2018 und 2019. Verbindlich ist allein das Original.
  - Die Preisblätter nennen keine Indexwerte. Ihre Arbeitspreise lassen sich daher nicht nachrechnen.
  - Auf drei Stellen gerundet wird jedes Indexverhältnis und danach jedes gewichtete Verhältnis.
series:
  hackschnitzel-2005:
    label: Holzhackschnitzel
    source: Destatis, Fachserie 17, Reihe 2, Nr. 113
    base_year: 2005
  hackschnitzel-2010:
    label: Holzhackschnitzel
    source: Destatis, Fachserie 17, Reihe 2, Nr. 113
    base_year: 2010
  hackschnitzel-2015:
    label: Holzhackschnitzel
    source: Destatis, Fachserie 17, Reihe 2, Nr. 115
    base_year: 2015
  erdgas-gewerbe-2005:
    label: Erdgas für Handel und Gewerbe
    source: Destatis, Fachserie 17, Reihe 2, Nr. 628
    base_year: 2005
  erdgas-gewerbe-2010:
    label: Erdgas für Handel und Gewerbe
    source: Destatis, Fachserie 17, Reihe 2, Nr. 628
    base_year: 2010
  erdgas-gewerbe-2015:
    label: Erdgas für Handel und Gewerbe
    source: Destatis, Fachserie 17, Reihe 2, Nr. 633
    base_year: 2015
symbols:
  HHS:
    series: hackschnitzel-2005
    role: fuel
    window: {year: -1}
    base: 100.0
    changes:
      - {start: 2014-01-01, series: hackschnitzel-2010, chain_factor: 0.56863, decimals: 1}
      - {start: 2019-01-01, series: hackschnitzel-2015, chain_factor: 1.0011, decimals: 1}
  EG:
    series: erdgas-gewerbe-2005
    role: fuel
    window: {year: -1}
    base: 100.0
    changes:
      - {start: 2014-01-01, series: erdgas-gewerbe-2010, chain_factor: 0.85863, decimals: 1}
      - {start: 2019-01-01, series: erdgas-gewerbe-2015, chain_factor: 0.88802, decimals: 1}
factors:
  Holz: round(0.25 * round(HHS / HHS0; 3); 3)
  Gas: round(0.45 * round(EG / EG0; 3); 3)
components:
  - key: arbeitspreis
    label: Arbeitspreis
    per: heat
    unit: ct/kWh
    base: 7.00
    formula: P0 * (0.30 + Holz + Gas) - 1.16
    adjusts: [01-01]
  - key: leistungspreis
    label: Leistungspreis
    per: kw
    unit: EUR/year
  - key: abrechnungspreis
    label: Abrechnungspreis
    per: contract
    unit: EUR/year
    tiers:
      mode: bands
      by: kw
      steps: [{up_to: 49}, {up_to: 170}, {up_to: 240}, {on_request: true}]
sheets:
  - start: 2018-01-01
    prices: {arbeitspreis: 7.50, leistungspreis: 20.00, abrechnungspreis: [66.00, 180.00, 216.00, null]}
    gross: {arbeitspreis: 8.93, leistungspreis: 23.80, abrechnungspreis: [78.54, 214.20, 257.04, null]}
  - start: 2019-01-01
    prices: {arbeitspreis: 7.69, leistungspreis: 20.00, abrechnungspreis: [66.00, 180.00, 216.00, null]}
    gross: {arbeitspreis: 9.15, leistungspreis: 23.80, abrechnungspreis: [78.54, 214.20, 257.04, null]}
    provisional: [arbeitspreis]
