<?xml version="1.0" encoding="ISO-8859-1"?><pnml>
<net id="Net-One" type="P/T net">
<token id="Default" enabled="true" red="0" green="0" blue="0"/>
<place id="P0">
<name><value>Running Units</value><graphics><offset x="0.0" y="0.0"/></graphics></name>
<initialMarking><value>Default,2</value></initialMarking>
<capacity><value>0</value></capacity>
</place>
<place id="P1">
<name><value>Stopped</value></name>
<initialMarking><value>Default,0</value></initialMarking>
<capacity><value>2</value></capacity>
</place>
<transition id="T0">
<rate><value>1.0E-1*#(runningunits)</value></rate>
<timed><value>true</value></timed>
<infiniteServer><value>false</value></infiniteServer>
</transition>
<transition id="T1">
<rate><value>min(#(Stopped)@1)/cap(Stopped)</value></rate>
<timed><value>true</value></timed>
</transition>
<arc id="P0 to T0" source="P0" target="T0">
<inscription><value>Default,1</value></inscription>
<tagged><value>false</value></tagged>
<type value="normal"/>
</arc>
<arc id="T0 to P1" source="T0" target="P1"><inscription><value>Default,floor(cap(Stopped)/2)</value></inscription></arc>
<arc id="P1 to T1" source="P1" target="T1"><inscription><value>Default,1</value></inscription></arc>
<arc id="T1 to P0" source="T1" target="P0"><inscription><value>Default,1</value></inscription></arc>
</net>
</pnml>
