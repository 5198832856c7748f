<?xml version='1.0' encoding='utf-8'?>
<ASAP_Annotations>
	<Annotations>
		<Annotation Name="Annotation 0" Type="Polygon" PartOfGroup="Tumor">
			<Coordinates>
				<Coordinate Order="0" X="854.9" Y="560.5" />
				<Coordinate Order="1" X="850.8" Y="573.7" />
				<Coordinate Order="2" X="840.9" Y="584.9" />
				<Coordinate Order="3" X="829.6" Y="594.9" />
				<Coordinate Order="4" X="820.2" Y="605.4" />
				<Coordinate Order="5" X="811.7" Y="617.0" />
				<Coordinate Order="6" X="800.7" Y="628.0" />
				<Coordinate Order="7" X="785.0" Y="635.2" />
				<Coordinate Order="8" X="765.7" Y="637.3" />
				<Coordinate Order="9" X="745.8" Y="636.1" />
				<Coordinate Order="10" X="727.3" Y="634.9" />
				<Coordinate Order="11" X="709.4" Y="636.2" />
				<Coordinate Order="12" X="690.5" Y="638.9" />
				<Coordinate Order="13" X="670.0" Y="639.7" />
				<Coordinate Order="14" X="650.1" Y="635.2" />
				<Coordinate Order="15" X="633.7" Y="625.2" />
				<Coordinate Order="16" X="621.6" Y="612.3" />
				<Coordinate Order="17" X="611.6" Y="599.8" />
				<Coordinate Order="18" X="599.8" Y="589.3" />
				<Coordinate Order="19" X="584.8" Y="579.7" />
				<Coordinate Order="20" X="569.0" Y="569.0" />
				<Coordinate Order="21" X="557.6" Y="556.0" />
				<Coordinate Order="22" X="554.7" Y="541.6" />
				<Coordinate Order="23" X="560.1" Y="527.7" />
				<Coordinate Order="24" X="568.9" Y="515.5" />
				<Coordinate Order="25" X="575.6" Y="504.0" />
				<Coordinate Order="26" X="578.3" Y="491.6" />
				<Coordinate Order="27" X="579.8" Y="477.8" />
				<Coordinate Order="28" X="585.1" Y="464.4" />
				<Coordinate Order="29" X="596.7" Y="453.9" />
				<Coordinate Order="30" X="613.1" Y="447.2" />
				<Coordinate Order="31" X="630.9" Y="442.7" />
				<Coordinate Order="32" X="647.9" Y="438.0" />
				<Coordinate Order="33" X="664.9" Y="432.6" />
				<Coordinate Order="34" X="683.5" Y="429.1" />
				<Coordinate Order="35" X="703.3" Y="430.7" />
				<Coordinate Order="36" X="722.1" Y="437.7" />
				<Coordinate Order="37" X="738.6" Y="447.0" />
				<Coordinate Order="38" X="754.2" Y="454.1" />
				<Coordinate Order="39" X="772.2" Y="457.6" />
				<Coordinate Order="40" X="793.4" Y="460.1" />
				<Coordinate Order="41" X="814.5" Y="465.8" />
				<Coordinate Order="42" X="830.0" Y="476.8" />
				<Coordinate Order="43" X="837.0" Y="491.4" />
				<Coordinate Order="44" X="838.4" Y="506.5" />
				<Coordinate Order="45" X="840.0" Y="520.2" />
				<Coordinate Order="46" X="845.1" Y="533.1" />
				<Coordinate Order="47" X="851.9" Y="546.5" />
			</Coordinates>
		</Annotation>
		<Annotation Name="Annotation 1" Type="Polygon" PartOfGroup="Tumor">
			<Coordinates>
				<Coordinate Order="0" X="564.4" Y="308.9" />
				<Coordinate Order="1" X="562.4" Y="314.2" />
				<Coordinate Order="2" X="558.3" Y="318.4" />
				<Coordinate Order="3" X="552.7" Y="321.5" />
				<Coordinate Order="4" X="546.8" Y="323.9" />
				<Coordinate Order="5" X="541.1" Y="326.3" />
				<Coordinate Order="6" X="535.6" Y="328.9" />
				<Coordinate Order="7" X="529.7" Y="331.4" />
				<Coordinate Order="8" X="523.0" Y="332.9" />
				<Coordinate Order="9" X="515.7" Y="333.2" />
				<Coordinate Order="10" X="508.1" Y="332.3" />
				<Coordinate Order="11" X="500.5" Y="330.4" />
				<Coordinate Order="12" X="493.2" Y="327.7" />
				<Coordinate Order="13" X="486.3" Y="324.5" />
				<Coordinate Order="14" X="480.0" Y="320.6" />
				<Coordinate Order="15" X="474.2" Y="316.3" />
				<Coordinate Order="16" X="469.0" Y="311.8" />
				<Coordinate Order="17" X="464.0" Y="307.1" />
				<Coordinate Order="18" X="459.4" Y="302.3" />
				<Coordinate Order="19" X="454.9" Y="297.1" />
				<Coordinate Order="20" X="450.5" Y="291.6" />
				<Coordinate Order="21" X="446.6" Y="285.7" />
				<Coordinate Order="22" X="443.9" Y="279.4" />
				<Coordinate Order="23" X="443.7" Y="273.3" />
				<Coordinate Order="24" X="447.1" Y="268.1" />
				<Coordinate Order="25" X="453.6" Y="264.7" />
				<Coordinate Order="26" X="461.2" Y="262.8" />
				<Coordinate Order="27" X="467.6" Y="261.2" />
				<Coordinate Order="28" X="471.6" Y="258.2" />
				<Coordinate Order="29" X="474.1" Y="253.4" />
				<Coordinate Order="30" X="477.0" Y="247.8" />
				<Coordinate Order="31" X="482.0" Y="243.3" />
				<Coordinate Order="32" X="489.1" Y="241.5" />
				<Coordinate Order="33" X="497.3" Y="242.3" />
				<Coordinate Order="34" X="505.3" Y="244.5" />
				<Coordinate Order="35" X="513.0" Y="247.1" />
				<Coordinate Order="36" X="520.3" Y="249.7" />
				<Coordinate Order="37" X="527.4" Y="252.7" />
				<Coordinate Order="38" X="534.0" Y="256.5" />
				<Coordinate Order="39" X="539.7" Y="261.0" />
				<Coordinate Order="40" X="544.8" Y="265.7" />
				<Coordinate Order="41" X="549.6" Y="270.5" />
				<Coordinate Order="42" X="554.1" Y="275.4" />
				<Coordinate Order="43" X="557.9" Y="280.7" />
				<Coordinate Order="44" X="560.7" Y="286.2" />
				<Coordinate Order="45" X="562.4" Y="291.8" />
				<Coordinate Order="46" X="563.6" Y="297.4" />
				<Coordinate Order="47" X="564.5" Y="303.2" />
			</Coordinates>
		</Annotation>
		<Annotation Name="Annotation 2" Type="Polygon" PartOfGroup="Tumor">
			<Coordinates>
				<Coordinate Order="0" X="1121.5" Y="611.7" />
				<Coordinate Order="1" X="1121.1" Y="619.0" />
				<Coordinate Order="2" X="1116.9" Y="625.5" />
				<Coordinate Order="3" X="1108.3" Y="630.1" />
				<Coordinate Order="4" X="1097.8" Y="632.8" />
				<Coordinate Order="5" X="1089.1" Y="635.1" />
				<Coordinate Order="6" X="1083.9" Y="639.2" />
				<Coordinate Order="7" X="1080.7" Y="645.6" />
				<Coordinate Order="8" X="1076.0" Y="652.4" />
				<Coordinate Order="9" X="1068.2" Y="656.8" />
				<Coordinate Order="10" X="1058.5" Y="657.8" />
				<Coordinate Order="11" X="1048.6" Y="657.0" />
				<Coordinate Order="12" X="1039.1" Y="656.6" />
				<Coordinate Order="13" X="1029.2" Y="656.9" />
				<Coordinate Order="14" X="1019.0" Y="656.2" />
				<Coordinate Order="15" X="1009.9" Y="652.7" />
				<Coordinate Order="16" X="1003.1" Y="646.8" />
				<Coordinate Order="17" X="997.7" Y="640.7" />
				<Coordinate Order="18" X="991.3" Y="635.9" />
				<Coordinate Order="19" X="983.0" Y="631.8" />
				<Coordinate Order="20" X="975.0" Y="626.9" />
				<Coordinate Order="21" X="971.2" Y="620.3" />
				<Coordinate Order="22" X="973.0" Y="612.9" />
				<Coordinate Order="23" X="977.7" Y="606.3" />
				<Coordinate Order="24" X="980.7" Y="600.5" />
				<Coordinate Order="25" X="979.9" Y="594.5" />
				<Coordinate Order="26" X="977.3" Y="587.6" />
				<Coordinate Order="27" X="976.6" Y="580.3" />
				<Coordinate Order="28" X="979.7" Y="573.7" />
				<Coordinate Order="29" X="985.5" Y="568.4" />
				<Coordinate Order="30" X="992.3" Y="563.5" />
				<Coordinate Order="31" X="999.3" Y="558.6" />
				<Coordinate Order="32" X="1007.5" Y="554.5" />
				<Coordinate Order="33" X="1017.3" Y="552.7" />
				<Coordinate Order="34" X="1027.9" Y="553.8" />
				<Coordinate Order="35" X="1037.9" Y="556.5" />
				<Coordinate Order="36" X="1046.9" Y="558.7" />
				<Coordinate Order="37" X="1055.6" Y="559.8" />
				<Coordinate Order="38" X="1064.5" Y="560.6" />
				<Coordinate Order="39" X="1073.3" Y="562.7" />
				<Coordinate Order="40" X="1080.9" Y="566.5" />
				<Coordinate Order="41" X="1087.6" Y="571.0" />
				<Coordinate Order="42" X="1094.5" Y="575.3" />
				<Coordinate Order="43" X="1102.2" Y="579.6" />
				<Coordinate Order="44" X="1109.7" Y="584.6" />
				<Coordinate Order="45" X="1115.2" Y="590.7" />
				<Coordinate Order="46" X="1118.4" Y="597.5" />
				<Coordinate Order="47" X="1120.2" Y="604.5" />
			</Coordinates>
		</Annotation>
	</Annotations>
	<AnnotationGroups>
		<Group Name="Tumor" PartOfGroup="None" Color="#64FE2E" />
	</AnnotationGroups>
</ASAP_Annotations>