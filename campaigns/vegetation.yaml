# Plants that compete for the land: under the climate of 1850, and with four times its CO2.
model: {configuration: vegetation}
experiments:
  piControl: {initial: spun-up, length: 20y}
  abrupt-4xCO2: {initial: spun-up, length: 20y}
