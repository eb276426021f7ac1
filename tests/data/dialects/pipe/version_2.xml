<?xml version="1.0" encoding="iso-8859-1"?>
<pnml>
<net id="Net-One" type="P/T net">
<labels x="10" y="10" width="90" height="20" border="true"><text>Machines and one fitter</text></labels>
<definition defType="int" expression="2" id="N" name="N" type="text"><graphics><position x="9" y="9"/></graphics></definition>
<definition defType="real" expression="0.5" id="repair rate" name="repair rate" type="text"/>
<place id="P0">
<graphics><position x="60.0" y="90.0"/></graphics>
<name><value>running</value><graphics/></name>
<initialMarking><value>2</value><graphics><offset x="0.0" y="0.0"/></graphics></initialMarking>
<capacity><value>0</value></capacity>
<tagged><value>false</value></tagged>
<toolspecific tool="PIPE" version="2.5" markingDefinition="N"/>
</place>
<place id="P1">
<name><value>stopped</value><graphics/></name>
<initialMarking><value>0</value></initialMarking>
<tagged><value>false</value></tagged>
</place>
<transition id="T0">
<orientation><value>90</value></orientation>
<rate><value>0.1</value></rate>
<timed><value>true</value></timed>
<infiniteServer><value>true</value></infiniteServer>
<priority><value>1</value></priority>
</transition>
<transition id="T1">
<rate><value>0.5</value></rate>
<timed><value>true</value></timed>
<infiniteServer><value>false</value></infiniteServer>
<priority><value>1</value></priority>
<toolspecific tool="PIPE" version="2.5" rateDefinition="repair rate"/>
</transition>
<arc id="P0 to T0" source="P0" target="T0">
<graphics/>
<inscription><value>1</value><graphics/></inscription>
<tagged><value>false</value></tagged>
<arcpath id="000" x="70" y="95" curvePoint="false"/>
<type value="normal"/>
</arc>
<arc id="T0 to P1" source="T0" target="P1"><inscription><value>1</value></inscription></arc>
<arc id="P1 to T1" source="P1" target="T1"><inscription><value>1</value></inscription></arc>
<arc id="T1 to P0" source="T1" target="P0"><inscription><value>1</value></inscription></arc>
</net>
</pnml>
