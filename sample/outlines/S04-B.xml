<?xml version='1.0' encoding='utf-8'?>
<ASAP_Annotations>
	<Annotations>
		<Annotation Name="Annotation 0" Type="Polygon" PartOfGroup="Tumor">
			<Coordinates>
				<Coordinate Order="0" X="797.4" Y="402.4" />
				<Coordinate Order="1" X="790.7" Y="416.8" />
				<Coordinate Order="2" X="779.3" Y="428.8" />
				<Coordinate Order="3" X="763.3" Y="437.3" />
				<Coordinate Order="4" X="745.6" Y="443.2" />
				<Coordinate Order="5" X="728.8" Y="448.7" />
				<Coordinate Order="6" X="713.1" Y="455.2" />
				<Coordinate Order="7" X="696.6" Y="461.3" />
				<Coordinate Order="8" X="678.0" Y="464.9" />
				<Coordinate Order="9" X="657.9" Y="464.9" />
				<Coordinate Order="10" X="637.3" Y="462.7" />
				<Coordinate Order="11" X="616.3" Y="460.4" />
				<Coordinate Order="12" X="594.3" Y="457.9" />
				<Coordinate Order="13" X="571.6" Y="453.0" />
				<Coordinate Order="14" X="550.3" Y="443.6" />
				<Coordinate Order="15" X="532.6" Y="430.1" />
				<Coordinate Order="16" X="518.4" Y="414.7" />
				<Coordinate Order="17" X="506.0" Y="399.3" />
				<Coordinate Order="18" X="494.5" Y="383.9" />
				<Coordinate Order="19" X="485.4" Y="368.1" />
				<Coordinate Order="20" X="481.4" Y="351.9" />
				<Coordinate Order="21" X="482.4" Y="336.4" />
				<Coordinate Order="22" X="484.9" Y="322.0" />
				<Coordinate Order="23" X="484.9" Y="307.4" />
				<Coordinate Order="24" X="482.6" Y="291.7" />
				<Coordinate Order="25" X="482.4" Y="275.4" />
				<Coordinate Order="26" X="488.7" Y="261.0" />
				<Coordinate Order="27" X="501.6" Y="250.3" />
				<Coordinate Order="28" X="517.4" Y="242.2" />
				<Coordinate Order="29" X="532.5" Y="233.7" />
				<Coordinate Order="30" X="547.1" Y="223.7" />
				<Coordinate Order="31" X="564.1" Y="214.7" />
				<Coordinate Order="32" X="585.0" Y="211.3" />
				<Coordinate Order="33" X="608.3" Y="215.4" />
				<Coordinate Order="34" X="630.8" Y="224.5" />
				<Coordinate Order="35" X="651.1" Y="234.1" />
				<Coordinate Order="36" X="670.5" Y="241.5" />
				<Coordinate Order="37" X="690.3" Y="247.7" />
				<Coordinate Order="38" X="709.7" Y="255.8" />
				<Coordinate Order="39" X="726.9" Y="267.0" />
				<Coordinate Order="40" X="741.4" Y="280.2" />
				<Coordinate Order="41" X="755.0" Y="293.6" />
				<Coordinate Order="42" X="769.8" Y="307.0" />
				<Coordinate Order="43" X="784.8" Y="321.4" />
				<Coordinate Order="44" X="796.7" Y="337.5" />
				<Coordinate Order="45" X="802.7" Y="354.4" />
				<Coordinate Order="46" X="803.4" Y="371.0" />
				<Coordinate Order="47" X="801.2" Y="386.9" />
			</Coordinates>
		</Annotation>
		<Annotation Name="Annotation 1" Type="Polygon" PartOfGroup="Tumor">
			<Coordinates>
				<Coordinate Order="0" X="1049.9" Y="328.2" />
				<Coordinate Order="1" X="1052.3" Y="334.6" />
				<Coordinate Order="2" X="1053.6" Y="341.4" />
				<Coordinate Order="3" X="1051.8" Y="348.4" />
				<Coordinate Order="4" X="1046.9" Y="354.9" />
				<Coordinate Order="5" X="1040.6" Y="360.7" />
				<Coordinate Order="6" X="1035.2" Y="366.5" />
				<Coordinate Order="7" X="1030.6" Y="372.9" />
				<Coordinate Order="8" X="1025.3" Y="379.5" />
				<Coordinate Order="9" X="1017.7" Y="384.7" />
				<Coordinate Order="10" X="1008.1" Y="387.6" />
				<Coordinate Order="11" X="998.1" Y="388.5" />
				<Coordinate Order="12" X="988.7" Y="389.3" />
				<Coordinate Order="13" X="979.8" Y="391.0" />
				<Coordinate Order="14" X="970.4" Y="393.2" />
				<Coordinate Order="15" X="960.7" Y="394.2" />
				<Coordinate Order="16" X="951.5" Y="392.9" />
				<Coordinate Order="17" X="943.4" Y="389.8" />
				<Coordinate Order="18" X="936.0" Y="386.3" />
				<Coordinate Order="19" X="928.8" Y="382.7" />
				<Coordinate Order="20" X="922.1" Y="378.6" />
				<Coordinate Order="21" X="917.1" Y="373.2" />
				<Coordinate Order="22" X="914.2" Y="367.1" />
				<Coordinate Order="23" X="911.9" Y="361.0" />
				<Coordinate Order="24" X="908.4" Y="355.0" />
				<Coordinate Order="25" X="904.3" Y="348.7" />
				<Coordinate Order="26" X="902.1" Y="341.7" />
				<Coordinate Order="27" X="904.9" Y="334.4" />
				<Coordinate Order="28" X="912.4" Y="328.1" />
				<Coordinate Order="29" X="921.5" Y="323.2" />
				<Coordinate Order="30" X="928.5" Y="318.5" />
				<Coordinate Order="31" X="932.7" Y="312.6" />
				<Coordinate Order="32" X="936.1" Y="305.3" />
				<Coordinate Order="33" X="941.7" Y="298.3" />
				<Coordinate Order="34" X="950.2" Y="293.7" />
				<Coordinate Order="35" X="960.2" Y="291.7" />
				<Coordinate Order="36" X="970.1" Y="291.0" />
				<Coordinate Order="37" X="979.6" Y="290.2" />
				<Coordinate Order="38" X="989.1" Y="289.2" />
				<Coordinate Order="39" X="998.6" Y="289.2" />
				<Coordinate Order="40" X="1007.4" Y="291.0" />
				<Coordinate Order="41" X="1015.3" Y="294.1" />
				<Coordinate Order="42" X="1022.6" Y="297.5" />
				<Coordinate Order="43" X="1030.0" Y="300.8" />
				<Coordinate Order="44" X="1037.3" Y="304.5" />
				<Coordinate Order="45" X="1042.9" Y="309.4" />
				<Coordinate Order="46" X="1046.2" Y="315.5" />
				<Coordinate Order="47" X="1048.0" Y="321.9" />
			</Coordinates>
		</Annotation>
	</Annotations>
	<AnnotationGroups>
		<Group Name="Tumor" PartOfGroup="None" Color="#64FE2E" />
	</AnnotationGroups>
</ASAP_Annotations>