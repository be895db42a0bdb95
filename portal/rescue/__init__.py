"""The RCC's desk: alerts, cases, relays and distress chat (SafetyNET manual, annex 4, 2)."""
