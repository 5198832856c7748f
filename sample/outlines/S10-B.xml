<?xml version='1.0' encoding='utf-8'?>
<ASAP_Annotations>
	<Annotations>
		<Annotation Name="Annotation 0" Type="Polygon" PartOfGroup="Tumor">
			<Coordinates>
				<Coordinate Order="0" X="1055.2" Y="542.7" />
				<Coordinate Order="1" X="1057.5" Y="566.5" />
				<Coordinate Order="2" X="1048.5" Y="587.1" />
				<Coordinate Order="3" X="1028.3" Y="601.5" />
				<Coordinate Order="4" X="1001.9" Y="610.1" />
				<Coordinate Order="5" X="974.4" Y="615.2" />
				<Coordinate Order="6" X="947.8" Y="618.6" />
				<Coordinate Order="7" X="921.7" Y="620.4" />
				<Coordinate Order="8" X="895.9" Y="620.6" />
				<Coordinate Order="9" X="870.7" Y="620.6" />
				<Coordinate Order="10" X="845.3" Y="623.0" />
				<Coordinate Order="11" X="817.7" Y="627.6" />
				<Coordinate Order="12" X="786.5" Y="630.5" />
				<Coordinate Order="13" X="754.0" Y="626.3" />
				<Coordinate Order="14" X="725.2" Y="612.4" />
				<Coordinate Order="15" X="703.8" Y="591.3" />
				<Coordinate Order="16" X="688.6" Y="568.3" />
				<Coordinate Order="17" X="675.2" Y="547.1" />
				<Coordinate Order="18" X="660.1" Y="527.8" />
				<Coordinate Order="19" X="644.4" Y="508.6" />
				<Coordinate Order="20" X="631.8" Y="488.2" />
				<Coordinate Order="21" X="624.9" Y="467.1" />
				<Coordinate Order="22" X="622.8" Y="446.2" />
				<Coordinate Order="23" X="623.3" Y="425.7" />
				<Coordinate Order="24" X="626.3" Y="405.6" />
				<Coordinate Order="25" X="633.6" Y="386.7" />
				<Coordinate Order="26" X="646.2" Y="370.0" />
				<Coordinate Order="27" X="662.4" Y="355.7" />
				<Coordinate Order="28" X="679.6" Y="342.2" />
				<Coordinate Order="29" X="696.9" Y="328.2" />
				<Coordinate Order="30" X="716.4" Y="314.6" />
				<Coordinate Order="31" X="740.3" Y="305.0" />
				<Coordinate Order="32" X="768.6" Y="302.2" />
				<Coordinate Order="33" X="798.6" Y="305.9" />
				<Coordinate Order="34" X="827.9" Y="312.9" />
				<Coordinate Order="35" X="855.8" Y="320.3" />
				<Coordinate Order="36" X="883.3" Y="327.7" />
				<Coordinate Order="37" X="910.4" Y="336.8" />
				<Coordinate Order="38" X="936.1" Y="348.9" />
				<Coordinate Order="39" X="959.9" Y="363.4" />
				<Coordinate Order="40" X="982.5" Y="379.2" />
				<Coordinate Order="41" X="1004.6" Y="396.0" />
				<Coordinate Order="42" X="1024.0" Y="414.7" />
				<Coordinate Order="43" X="1037.2" Y="435.7" />
				<Coordinate Order="44" X="1041.9" Y="457.6" />
				<Coordinate Order="45" X="1041.5" Y="478.5" />
				<Coordinate Order="46" X="1042.1" Y="498.5" />
				<Coordinate Order="47" X="1047.6" Y="519.5" />
			</Coordinates>
		</Annotation>
		<Annotation Name="Annotation 1" Type="Polygon" PartOfGroup="Exclusion">
			<Coordinates>
				<Coordinate Order="0" X="895.6" Y="459.9" />
				<Coordinate Order="1" X="899.3" Y="465.0" />
				<Coordinate Order="2" X="898.2" Y="470.9" />
				<Coordinate Order="3" X="892.3" Y="476.5" />
				<Coordinate Order="4" X="883.9" Y="480.8" />
				<Coordinate Order="5" X="876.4" Y="484.1" />
				<Coordinate Order="6" X="871.3" Y="487.2" />
				<Coordinate Order="7" X="868.2" Y="490.9" />
				<Coordinate Order="8" X="865.5" Y="495.3" />
				<Coordinate Order="9" X="862.2" Y="500.0" />
				<Coordinate Order="10" X="857.8" Y="504.7" />
				<Coordinate Order="11" X="852.4" Y="509.2" />
				<Coordinate Order="12" X="845.8" Y="513.1" />
				<Coordinate Order="13" X="838.2" Y="515.6" />
				<Coordinate Order="14" X="830.5" Y="515.9" />
				<Coordinate Order="15" X="823.2" Y="514.4" />
				<Coordinate Order="16" X="816.8" Y="512.1" />
				<Coordinate Order="17" X="810.9" Y="509.7" />
				<Coordinate Order="18" X="805.5" Y="507.1" />
				<Coordinate Order="19" X="800.9" Y="503.9" />
				<Coordinate Order="20" X="797.5" Y="499.9" />
				<Coordinate Order="21" X="795.0" Y="495.8" />
				<Coordinate Order="22" X="792.1" Y="492.0" />
				<Coordinate Order="23" X="788.4" Y="488.4" />
				<Coordinate Order="24" X="785.0" Y="484.4" />
				<Coordinate Order="25" X="783.9" Y="479.6" />
				<Coordinate Order="26" X="786.0" Y="474.5" />
				<Coordinate Order="27" X="789.8" Y="469.9" />
				<Coordinate Order="28" X="792.8" Y="465.5" />
				<Coordinate Order="29" X="793.2" Y="460.6" />
				<Coordinate Order="30" X="792.2" Y="454.4" />
				<Coordinate Order="31" X="792.7" Y="447.5" />
				<Coordinate Order="32" X="796.8" Y="441.6" />
				<Coordinate Order="33" X="804.2" Y="438.0" />
				<Coordinate Order="34" X="813.2" Y="437.1" />
				<Coordinate Order="35" X="821.9" Y="437.8" />
				<Coordinate Order="36" X="829.3" Y="438.9" />
				<Coordinate Order="37" X="835.8" Y="439.8" />
				<Coordinate Order="38" X="841.7" Y="440.3" />
				<Coordinate Order="39" X="847.5" Y="440.4" />
				<Coordinate Order="40" X="853.8" Y="439.7" />
				<Coordinate Order="41" X="860.9" Y="438.7" />
				<Coordinate Order="42" X="868.5" Y="438.4" />
				<Coordinate Order="43" X="875.0" Y="440.0" />
				<Coordinate Order="44" X="879.5" Y="443.6" />
				<Coordinate Order="45" X="882.3" Y="448.1" />
				<Coordinate Order="46" X="885.2" Y="452.3" />
				<Coordinate Order="47" X="889.9" Y="455.9" />
			</Coordinates>
		</Annotation>
	</Annotations>
	<AnnotationGroups>
		<Group Name="Tumor" PartOfGroup="None" Color="#64FE2E" />
		<Group Name="Exclusion" PartOfGroup="None" Color="#64FE2E" />
	</AnnotationGroups>
</ASAP_Annotations>