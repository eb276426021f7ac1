<?xml version="1.0" encoding="UTF-8" standalone="yes"?>
<pnml>
    <net>
        <token id="Default" red="0" green="0" blue="0"/>
        <token id="Red" red="255" green="0" blue="0"/>
        <definition id="wear" name="wear" defType="real" type="text" expression="0.1*#(P0, Default) + #(P0, Red) + cap(P0)"/>
        <definition id="P1" name="P1" defType="real" type="text" expression="ceil(0.3)/2"/>
        <place id="P0">
            <name><value>P0</value></name>
            <capacity><value>0</value></capacity>
            <initialMarking><graphics><offset x="0.0" y="0.0"/></graphics><value>Red,0,Default,2</value></initialMarking>
        </place>
        <place id="P1">
            <initialMarking><value></value></initialMarking>
        </place>
        <place id="P2"/>
        <transition id="T0">
            <infiniteServer><value>false</value></infiniteServer>
            <timed><value>true</value></timed>
            <rate><value>0.1*#(P0, Default) + #(P0, Red) + cap(P0)</value></rate>
            <toolspecific tool="PIPE" version="5" rateDefinition="wear"/>
        </transition>
        <transition id="T1">
            <timed><value>true</value></timed>
            <rate><value>ceil(0.3)/2</value></rate>
            <toolspecific tool="PIPE" version="5" rateDefinition="P1"/>
        </transition>
        <arc id="P0 TO T0" source="P0" target="T0"><type value="normal"/><inscription><value>Default,1</value></inscription></arc>
        <arc id="T0 TO P1" source="T0" target="P1"><type value="normal"/><inscription><value>Default,1</value></inscription></arc>
        <arc id="P1 TO T1" source="P1" target="T1"><type value="normal"/><inscription><value>Default,1</value></inscription></arc>
        <arc id="T1 TO P0" source="T1" target="P0"><type value="normal"/><inscription><value>Default,1</value></inscription></arc>
        <arc id="P2 TO T1" source="P2" target="T1"><type value="inhibitor"/><inscription><value></value></inscription></arc>
    </net>
</pnml>
