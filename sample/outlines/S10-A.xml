<?xml version='1.0' encoding='utf-8'?>
<ASAP_Annotations>
	<Annotations>
		<Annotation Name="Annotation 0" Type="Polygon" PartOfGroup="Tumor">
			<Coordinates>
				<Coordinate Order="0" X="794.9" Y="422.8" />
				<Coordinate Order="1" X="795.9" Y="443.2" />
				<Coordinate Order="2" X="792.4" Y="463.7" />
				<Coordinate Order="3" X="785.2" Y="483.9" />
				<Coordinate Order="4" X="773.0" Y="503.1" />
				<Coordinate Order="5" X="755.2" Y="520.1" />
				<Coordinate Order="6" X="732.8" Y="534.1" />
				<Coordinate Order="7" X="708.4" Y="545.1" />
				<Coordinate Order="8" X="684.0" Y="554.3" />
				<Coordinate Order="9" X="660.4" Y="562.8" />
				<Coordinate Order="10" X="637.2" Y="571.6" />
				<Coordinate Order="11" X="613.7" Y="581.5" />
				<Coordinate Order="12" X="588.2" Y="592.6" />
				<Coordinate Order="13" X="559.7" Y="603.2" />
				<Coordinate Order="14" X="528.5" Y="609.1" />
				<Coordinate Order="15" X="498.2" Y="606.3" />
				<Coordinate Order="16" X="472.9" Y="594.3" />
				<Coordinate Order="17" X="454.5" Y="576.7" />
				<Coordinate Order="18" X="439.9" Y="559.1" />
				<Coordinate Order="19" X="425.0" Y="544.2" />
				<Coordinate Order="20" X="408.7" Y="530.7" />
				<Coordinate Order="21" X="394.4" Y="516.0" />
				<Coordinate Order="22" X="385.5" Y="499.2" />
				<Coordinate Order="23" X="379.7" Y="481.7" />
				<Coordinate Order="24" X="370.2" Y="464.4" />
				<Coordinate Order="25" X="354.0" Y="445.7" />
				<Coordinate Order="26" X="337.7" Y="423.7" />
				<Coordinate Order="27" X="335.0" Y="399.9" />
				<Coordinate Order="28" X="355.2" Y="380.1" />
				<Coordinate Order="29" X="393.5" Y="369.2" />
				<Coordinate Order="30" X="434.0" Y="365.7" />
				<Coordinate Order="31" X="462.1" Y="361.0" />
				<Coordinate Order="32" X="475.8" Y="346.9" />
				<Coordinate Order="33" X="484.9" Y="323.2" />
				<Coordinate Order="34" X="500.8" Y="298.4" />
				<Coordinate Order="35" X="526.6" Y="282.8" />
				<Coordinate Order="36" X="557.6" Y="280.1" />
				<Coordinate Order="37" X="587.8" Y="285.8" />
				<Coordinate Order="38" X="615.4" Y="292.8" />
				<Coordinate Order="39" X="642.0" Y="298.2" />
				<Coordinate Order="40" X="667.8" Y="304.5" />
				<Coordinate Order="41" X="690.5" Y="314.9" />
				<Coordinate Order="42" X="707.9" Y="329.5" />
				<Coordinate Order="43" X="721.7" Y="345.2" />
				<Coordinate Order="44" X="736.3" Y="359.4" />
				<Coordinate Order="45" X="754.0" Y="372.5" />
				<Coordinate Order="46" X="772.7" Y="386.6" />
				<Coordinate Order="47" X="787.3" Y="403.5" />
			</Coordinates>
		</Annotation>
		<Annotation Name="Annotation 1" Type="Polygon" PartOfGroup="Tumor">
			<Coordinates>
				<Coordinate Order="0" X="1047.5" Y="314.9" />
				<Coordinate Order="1" X="1046.8" Y="319.9" />
				<Coordinate Order="2" X="1044.0" Y="324.3" />
				<Coordinate Order="3" X="1039.6" Y="327.9" />
				<Coordinate Order="4" X="1035.2" Y="331.2" />
				<Coordinate Order="5" X="1032.1" Y="335.5" />
				<Coordinate Order="6" X="1029.2" Y="340.8" />
				<Coordinate Order="7" X="1024.7" Y="345.6" />
				<Coordinate Order="8" X="1017.9" Y="348.2" />
				<Coordinate Order="9" X="1009.5" Y="347.8" />
				<Coordinate Order="10" X="1001.3" Y="345.3" />
				<Coordinate Order="11" X="993.9" Y="342.7" />
				<Coordinate Order="12" X="987.2" Y="340.6" />
				<Coordinate Order="13" X="980.6" Y="338.7" />
				<Coordinate Order="14" X="974.4" Y="336.3" />
				<Coordinate Order="15" X="968.5" Y="333.5" />
				<Coordinate Order="16" X="962.4" Y="330.8" />
				<Coordinate Order="17" X="955.1" Y="328.4" />
				<Coordinate Order="18" X="947.0" Y="325.6" />
				<Coordinate Order="19" X="940.0" Y="321.4" />
				<Coordinate Order="20" X="936.5" Y="315.9" />
				<Coordinate Order="21" X="936.9" Y="309.8" />
				<Coordinate Order="22" X="939.5" Y="304.3" />
				<Coordinate Order="23" X="941.8" Y="299.4" />
				<Coordinate Order="24" X="942.7" Y="294.7" />
				<Coordinate Order="25" X="943.1" Y="289.8" />
				<Coordinate Order="26" X="944.6" Y="285.0" />
				<Coordinate Order="27" X="947.4" Y="280.7" />
				<Coordinate Order="28" X="950.9" Y="276.6" />
				<Coordinate Order="29" X="954.5" Y="272.3" />
				<Coordinate Order="30" X="958.6" Y="268.0" />
				<Coordinate Order="31" X="964.4" Y="264.8" />
				<Coordinate Order="32" X="971.9" Y="263.9" />
				<Coordinate Order="33" X="980.0" Y="265.1" />
				<Coordinate Order="34" X="987.4" Y="266.9" />
				<Coordinate Order="35" X="994.3" Y="267.7" />
				<Coordinate Order="36" X="1001.3" Y="267.5" />
				<Coordinate Order="37" X="1008.7" Y="267.7" />
				<Coordinate Order="38" X="1015.9" Y="269.5" />
				<Coordinate Order="39" X="1022.2" Y="272.9" />
				<Coordinate Order="40" X="1027.8" Y="276.8" />
				<Coordinate Order="41" X="1033.5" Y="280.5" />
				<Coordinate Order="42" X="1039.7" Y="284.2" />
				<Coordinate Order="43" X="1045.1" Y="288.7" />
				<Coordinate Order="44" X="1048.2" Y="294.0" />
				<Coordinate Order="45" X="1048.5" Y="299.6" />
				<Coordinate Order="46" X="1047.6" Y="304.9" />
				<Coordinate Order="47" X="1047.2" Y="309.9" />
			</Coordinates>
		</Annotation>
	</Annotations>
	<AnnotationGroups>
		<Group Name="Tumor" PartOfGroup="None" Color="#64FE2E" />
	</AnnotationGroups>
</ASAP_Annotations>