<?xml version='1.0' encoding='utf-8'?>
<ASAP_Annotations>
	<Annotations>
		<Annotation Name="Annotation 0" Type="Polygon" PartOfGroup="Tumor">
			<Coordinates>
				<Coordinate Order="0" X="922.6" Y="469.9" />
				<Coordinate Order="1" X="925.3" Y="487.3" />
				<Coordinate Order="2" X="923.9" Y="505.3" />
				<Coordinate Order="3" X="921.8" Y="523.1" />
				<Coordinate Order="4" X="919.8" Y="541.2" />
				<Coordinate Order="5" X="916.2" Y="559.9" />
				<Coordinate Order="6" X="908.7" Y="579.1" />
				<Coordinate Order="7" X="896.3" Y="597.6" />
				<Coordinate Order="8" X="878.5" Y="614.1" />
				<Coordinate Order="9" X="856.4" Y="627.1" />
				<Coordinate Order="10" X="831.9" Y="636.1" />
				<Coordinate Order="11" X="807.8" Y="642.0" />
				<Coordinate Order="12" X="785.5" Y="647.6" />
				<Coordinate Order="13" X="764.5" Y="655.5" />
				<Coordinate Order="14" X="742.8" Y="665.5" />
				<Coordinate Order="15" X="719.1" Y="674.3" />
				<Coordinate Order="16" X="694.8" Y="678.1" />
				<Coordinate Order="17" X="672.1" Y="675.8" />
				<Coordinate Order="18" X="651.4" Y="670.2" />
				<Coordinate Order="19" X="630.9" Y="664.4" />
				<Coordinate Order="20" X="609.6" Y="658.7" />
				<Coordinate Order="21" X="589.8" Y="650.3" />
				<Coordinate Order="22" X="576.6" Y="636.6" />
				<Coordinate Order="23" X="572.4" Y="618.4" />
				<Coordinate Order="24" X="573.9" Y="599.2" />
				<Coordinate Order="25" X="574.5" Y="581.8" />
				<Coordinate Order="26" X="570.8" Y="565.8" />
				<Coordinate Order="27" X="566.2" Y="549.1" />
				<Coordinate Order="28" X="567.5" Y="531.0" />
				<Coordinate Order="29" X="578.3" Y="513.1" />
				<Coordinate Order="30" X="594.8" Y="497.0" />
				<Coordinate Order="31" X="610.3" Y="481.9" />
				<Coordinate Order="32" X="621.9" Y="465.1" />
				<Coordinate Order="33" X="633.1" Y="446.0" />
				<Coordinate Order="34" X="649.2" Y="427.9" />
				<Coordinate Order="35" X="671.7" Y="415.5" />
				<Coordinate Order="36" X="697.4" Y="410.0" />
				<Coordinate Order="37" X="722.2" Y="407.7" />
				<Coordinate Order="38" X="745.5" Y="403.5" />
				<Coordinate Order="39" X="769.4" Y="396.4" />
				<Coordinate Order="40" X="794.7" Y="390.7" />
				<Coordinate Order="41" X="818.5" Y="391.9" />
				<Coordinate Order="42" X="837.2" Y="401.4" />
				<Coordinate Order="43" X="850.9" Y="415.0" />
				<Coordinate Order="44" X="863.4" Y="427.4" />
				<Coordinate Order="45" X="878.8" Y="436.4" />
				<Coordinate Order="46" X="896.8" Y="444.5" />
				<Coordinate Order="47" X="912.9" Y="455.2" />
			</Coordinates>
		</Annotation>
		<Annotation Name="Annotation 1" Type="Polygon" PartOfGroup="Tumor">
			<Coordinates>
				<Coordinate Order="0" X="434.4" Y="573.4" />
				<Coordinate Order="1" X="433.3" Y="579.4" />
				<Coordinate Order="2" X="429.5" Y="584.6" />
				<Coordinate Order="3" X="424.7" Y="589.2" />
				<Coordinate Order="4" X="420.3" Y="593.9" />
				<Coordinate Order="5" X="416.2" Y="599.1" />
				<Coordinate Order="6" X="411.2" Y="604.1" />
				<Coordinate Order="7" X="404.3" Y="607.8" />
				<Coordinate Order="8" X="395.6" Y="609.2" />
				<Coordinate Order="9" X="386.2" Y="608.3" />
				<Coordinate Order="10" X="377.2" Y="606.2" />
				<Coordinate Order="11" X="368.9" Y="604.1" />
				<Coordinate Order="12" X="361.0" Y="602.5" />
				<Coordinate Order="13" X="352.9" Y="601.4" />
				<Coordinate Order="14" X="344.4" Y="599.9" />
				<Coordinate Order="15" X="336.2" Y="597.4" />
				<Coordinate Order="16" X="328.9" Y="593.3" />
				<Coordinate Order="17" X="323.2" Y="588.1" />
				<Coordinate Order="18" X="319.3" Y="582.3" />
				<Coordinate Order="19" X="316.1" Y="576.5" />
				<Coordinate Order="20" X="312.6" Y="571.0" />
				<Coordinate Order="21" X="307.9" Y="565.5" />
				<Coordinate Order="22" X="302.9" Y="559.5" />
				<Coordinate Order="23" X="299.0" Y="552.8" />
				<Coordinate Order="24" X="298.1" Y="546.0" />
				<Coordinate Order="25" X="300.8" Y="539.8" />
				<Coordinate Order="26" X="306.3" Y="534.8" />
				<Coordinate Order="27" X="313.2" Y="531.0" />
				<Coordinate Order="28" X="320.1" Y="527.8" />
				<Coordinate Order="29" X="326.7" Y="524.9" />
				<Coordinate Order="30" X="333.1" Y="522.2" />
				<Coordinate Order="31" X="339.8" Y="519.8" />
				<Coordinate Order="32" X="346.8" Y="517.8" />
				<Coordinate Order="33" X="354.1" Y="516.3" />
				<Coordinate Order="34" X="361.9" Y="515.2" />
				<Coordinate Order="35" X="370.1" Y="514.7" />
				<Coordinate Order="36" X="378.6" Y="514.9" />
				<Coordinate Order="37" X="387.6" Y="515.6" />
				<Coordinate Order="38" X="396.8" Y="517.1" />
				<Coordinate Order="39" X="406.0" Y="519.8" />
				<Coordinate Order="40" X="414.2" Y="524.0" />
				<Coordinate Order="41" X="420.1" Y="530.0" />
				<Coordinate Order="42" X="422.9" Y="537.0" />
				<Coordinate Order="43" X="423.3" Y="544.0" />
				<Coordinate Order="44" X="423.2" Y="550.3" />
				<Coordinate Order="45" X="424.7" Y="555.7" />
				<Coordinate Order="46" X="428.2" Y="561.1" />
				<Coordinate Order="47" X="432.3" Y="567.1" />
			</Coordinates>
		</Annotation>
	</Annotations>
	<AnnotationGroups>
		<Group Name="Tumor" PartOfGroup="None" Color="#64FE2E" />
	</AnnotationGroups>
</ASAP_Annotations>