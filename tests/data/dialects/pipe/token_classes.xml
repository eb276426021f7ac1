<pnml>
<net id="Net-One" type="P/T net">
<token id="Default" enabled="true" red="0" green="0" blue="0"/>
<token id="Pump" enabled="true" red="255" green="0" blue="0"/>
<token id="Fan" enabled="true" red="0" green="0" blue="255"/>
<place id="Up"><initialMarking><value>Default,0,Pump,2,Fan,1</value></initialMarking></place>
<place id="Shop"><initialMarking><value>Default,0,Pump,0,Fan,0</value></initialMarking><capacity><value>2</value></capacity></place>
<transition id="pumpFails"><rate><value>#(Up, Pump)</value></rate><timed><value>true</value></timed></transition>
<transition id="fanFails"><rate><value>3</value></rate><timed><value>true</value></timed></transition>
<transition id="pumpMended"><rate><value>4</value></rate><timed><value>true</value></timed></transition>
<transition id="fanMended"><rate><value>5</value></rate><timed><value>true</value></timed></transition>
<arc id="a" source="Up" target="pumpFails"><inscription><value>Default,0,Pump,1,Fan,0</value></inscription></arc>
<arc id="b" source="pumpFails" target="Shop"><inscription><value>Pump,1</value></inscription></arc>
<arc id="c" source="Up" target="fanFails"><inscription><value>Fan,1,Pump,0</value></inscription></arc>
<arc id="d" source="fanFails" target="Shop"><inscription><value>Fan,1</value></inscription></arc>
<arc id="e" source="Shop" target="pumpMended"><inscription><value>Pump,1</value></inscription></arc>
<arc id="f" source="pumpMended" target="Up"><inscription><value>Pump,1</value></inscription></arc>
<arc id="g" source="Shop" target="fanMended"><inscription><value>Fan,1</value></inscription></arc>
<arc id="h" source="fanMended" target="Up"><inscription><value>Fan,1</value></inscription></arc>
</net>
</pnml>
