"""Sound files, for tests to read and to spoil: a net in four formats, a model and its table."""

# ruff: noqa: E501

NET = """\
parameters: {lam: 0.01, n: 2}
petri:
  places: {working: n, broken: {capacity: 5}}
  transitions:
    fail: {inputs: {working: 1}, outputs: {broken: 1}, rate: lam * working}
    mend: {inputs: broken, outputs: [working], rate: 0.5}
  up: working >= 1
"""
PNML = """\
<pnml xmlns="http://www.pnml.org/version-2009/grammar/pnml">
<net id="n" type="http://www.pnml.org/version-2009/grammar/ptnet"><page id="one">
  <place id="a"><name><text>Store</text></name><initialMarking><text>4</text></initialMarking></place>
  <page id="two">
    <referencePlace id="again" ref="a"/>
    <transition id="t"/>
    <arc id="x" source="again" target="t"><inscription><text>2</text></inscription></arc>
    <arc id="y" source="a" target="t"/>
  </page>
</page></net></pnml>
"""
PIPE = """\
<pnml><net id="n" type="P/T net">
  <definition id="mu" name="mu" expression="3" defType="real"/>
  <place id="1"><initialMarking><value>Default,2</value></initialMarking>
    <capacity><value>0</value></capacity></place>
  <place id="b"><initialMarking><value/></initialMarking><capacity><value>2</value></capacity></place>
  <transition id="t"><timed><value>true</value></timed><rate><value>#(1) / cap(b)</value></rate></transition>
  <transition id="u"><timed><value>true</value></timed><rate><value>3</value></rate>
    <infiniteServer><value>true</value></infiniteServer><toolspecific rateDefinition="mu"/></transition>
  <transition id="v"><timed><value>false</value></timed><rate><value>0.3</value></rate>
    <priority><value>4</value></priority></transition>
  <arc id="x" source="b" target="u"><inscription><value>Default,1</value></inscription></arc>
  <arc id="y" source="1" target="v"><type value="inhibitor"/></arc>
</net></pnml>
"""
PROJECT = """\
<project name="p" version="121"><gspn name="g"><nodes>
  <template name="N" type="INTEGER" last-binding="3"/>
  <constant name="r" consttype="REAL" value="N/2"/>
  <place name="a" marking="N" x="1"/>
  <transition name="t" type="EXP" delay="r"/>
  <transition name="u" type="EXP" delay="Min[#a, 2]" nservers="1" guard="#a > 0 &amp;&amp; !(#a == 5)"/>
  <transition name="v" type="GEN" delay="I[4]"/>
</nodes><edges>
  <arc tail="a" head="t" type="INPUT" mult="2"/>
  <arc tail="a" head="v" kind="INHIBITOR"/>
</edges></gspn></project>
"""

CLEAN = """\
name: Szivattyú
time_unit: h
components:
  no: {life: {exponential: {rate: 2e-7}}, repair: {exponential: {mean: 72}}, crew: fitters}
  007: {life: {weibull: {shape: 1.5, scale: 17520}}}
  clé: {reliability: 0.999}
crews: {fitters: {policy: lifo}}
blocks: {series: [no, 007, clé]}
measures: [reliability@8760]
"""
HEAD, TAIL = CLEAN[: CLEAN.index("components")], CLEAN[CLEAN.index("crews") :]
TABLE = """\
Name,Failure rate (FIT),MTTR (d),Shape,Scale,Reliability,Crew
no,200,3,,,,fitters
007,,,1.5,2 y,,
clé,,,,,99.9%,
"""
