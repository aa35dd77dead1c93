"""Alone, these two schemes give the same economy. They differ beside other agents."""

import attrs

from hexp.plugin import Announcement, LinearRule, Scheme, Setting


@attrs.frozen
class Rational(Scheme):
    """Model-consistent forecasts, which account for any other agents."""

    linear = True

    def rule(self, setting: Setting) -> LinearRule:
        rule = setting.zero_rule()
        rule.rational[:] = 1.0
        return rule

    def hears(self, announcement: Announcement) -> list[LinearRule]:
        return announcement.each(self.rule)


@attrs.frozen
class Fundamentalist(Scheme):
    """Forecast as if everyone were rational.

    With z(t) = P z(t-1) + Q e(t) the rational solution, the forecast of z(t+h) is P^h z(t).
    """

    linear = True

    def rule(self, setting: Setting) -> LinearRule:
        return setting.consistent_rule(setting.rational.require_law())

    def hears(self, announcement: Announcement) -> list[LinearRule]:
        return announcement.consistent_rules(announcement.rational_laws())
