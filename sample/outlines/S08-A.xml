<?xml version='1.0' encoding='utf-8'?>
<ASAP_Annotations>
	<Annotations>
		<Annotation Name="Annotation 0" Type="Polygon" PartOfGroup="Tumor">
			<Coordinates>
				<Coordinate Order="0" X="789.3" Y="555.5" />
				<Coordinate Order="1" X="778.4" Y="568.1" />
				<Coordinate Order="2" X="770.0" Y="580.2" />
				<Coordinate Order="3" X="763.7" Y="593.0" />
				<Coordinate Order="4" X="758.4" Y="607.1" />
				<Coordinate Order="5" X="752.5" Y="622.7" />
				<Coordinate Order="6" X="744.4" Y="639.5" />
				<Coordinate Order="7" X="732.3" Y="656.2" />
				<Coordinate Order="8" X="714.9" Y="670.9" />
				<Coordinate Order="9" X="692.0" Y="680.9" />
				<Coordinate Order="10" X="665.1" Y="684.2" />
				<Coordinate Order="11" X="637.3" Y="680.1" />
				<Coordinate Order="12" X="611.2" Y="670.0" />
				<Coordinate Order="13" X="588.9" Y="656.5" />
				<Coordinate Order="14" X="570.2" Y="642.3" />
				<Coordinate Order="15" X="553.8" Y="629.3" />
				<Coordinate Order="16" X="538.0" Y="618.1" />
				<Coordinate Order="17" X="521.6" Y="607.8" />
				<Coordinate Order="18" X="504.9" Y="597.4" />
				<Coordinate Order="19" X="489.1" Y="585.6" />
				<Coordinate Order="20" X="475.8" Y="572.1" />
				<Coordinate Order="21" X="465.7" Y="557.2" />
				<Coordinate Order="22" X="458.1" Y="541.5" />
				<Coordinate Order="23" X="451.3" Y="525.0" />
				<Coordinate Order="24" X="444.2" Y="507.4" />
				<Coordinate Order="25" X="438.2" Y="488.3" />
				<Coordinate Order="26" X="436.6" Y="468.4" />
				<Coordinate Order="27" X="443.4" Y="449.8" />
				<Coordinate Order="28" X="460.0" Y="435.3" />
				<Coordinate Order="29" X="484.7" Y="427.0" />
				<Coordinate Order="30" X="513.3" Y="424.6" />
				<Coordinate Order="31" X="541.1" Y="425.9" />
				<Coordinate Order="32" X="565.6" Y="428.1" />
				<Coordinate Order="33" X="586.5" Y="428.8" />
				<Coordinate Order="34" X="605.7" Y="427.1" />
				<Coordinate Order="35" X="625.0" Y="423.7" />
				<Coordinate Order="36" X="646.0" Y="420.1" />
				<Coordinate Order="37" X="669.1" Y="417.8" />
				<Coordinate Order="38" X="693.8" Y="418.1" />
				<Coordinate Order="39" X="719.2" Y="421.6" />
				<Coordinate Order="40" X="744.4" Y="428.5" />
				<Coordinate Order="41" X="768.2" Y="438.7" />
				<Coordinate Order="42" X="789.2" Y="452.1" />
				<Coordinate Order="43" X="805.5" Y="468.4" />
				<Coordinate Order="44" X="815.3" Y="486.9" />
				<Coordinate Order="45" X="817.3" Y="506.2" />
				<Coordinate Order="46" X="811.8" Y="524.8" />
				<Coordinate Order="47" X="801.4" Y="541.3" />
			</Coordinates>
		</Annotation>
		<Annotation Name="Annotation 1" Type="Polygon" PartOfGroup="Tumor">
			<Coordinates>
				<Coordinate Order="0" X="1002.8" Y="302.1" />
				<Coordinate Order="1" X="1000.7" Y="308.2" />
				<Coordinate Order="2" X="998.6" Y="314.2" />
				<Coordinate Order="3" X="995.8" Y="320.0" />
				<Coordinate Order="4" X="991.0" Y="325.2" />
				<Coordinate Order="5" X="983.8" Y="328.9" />
				<Coordinate Order="6" X="975.3" Y="331.1" />
				<Coordinate Order="7" X="967.4" Y="332.7" />
				<Coordinate Order="8" X="961.0" Y="335.1" />
				<Coordinate Order="9" X="955.4" Y="338.7" />
				<Coordinate Order="10" X="949.3" Y="343.0" />
				<Coordinate Order="11" X="941.9" Y="346.7" />
				<Coordinate Order="12" X="933.4" Y="348.8" />
				<Coordinate Order="13" X="924.4" Y="349.5" />
				<Coordinate Order="14" X="915.2" Y="348.9" />
				<Coordinate Order="15" X="906.3" Y="347.1" />
				<Coordinate Order="16" X="898.4" Y="343.8" />
				<Coordinate Order="17" X="892.1" Y="338.9" />
				<Coordinate Order="18" X="887.7" Y="333.3" />
				<Coordinate Order="19" X="884.2" Y="327.7" />
				<Coordinate Order="20" X="880.6" Y="322.5" />
				<Coordinate Order="21" X="876.5" Y="317.7" />
				<Coordinate Order="22" X="872.9" Y="312.5" />
				<Coordinate Order="23" X="871.0" Y="306.8" />
				<Coordinate Order="24" X="871.4" Y="301.1" />
				<Coordinate Order="25" X="873.5" Y="295.5" />
				<Coordinate Order="26" X="875.9" Y="290.2" />
				<Coordinate Order="27" X="878.3" Y="285.0" />
				<Coordinate Order="28" X="880.6" Y="279.6" />
				<Coordinate Order="29" X="883.4" Y="274.0" />
				<Coordinate Order="30" X="887.1" Y="268.3" />
				<Coordinate Order="31" X="891.9" Y="262.8" />
				<Coordinate Order="32" X="898.3" Y="257.8" />
				<Coordinate Order="33" X="906.3" Y="254.2" />
				<Coordinate Order="34" X="915.6" Y="252.9" />
				<Coordinate Order="35" X="925.2" Y="253.9" />
				<Coordinate Order="36" X="934.1" Y="256.7" />
				<Coordinate Order="37" X="941.9" Y="259.8" />
				<Coordinate Order="38" X="949.1" Y="262.5" />
				<Coordinate Order="39" X="956.0" Y="264.7" />
				<Coordinate Order="40" X="962.8" Y="266.9" />
				<Coordinate Order="41" X="969.4" Y="269.5" />
				<Coordinate Order="42" X="976.1" Y="272.4" />
				<Coordinate Order="43" X="983.2" Y="275.4" />
				<Coordinate Order="44" X="990.9" Y="279.0" />
				<Coordinate Order="45" X="997.8" Y="283.5" />
				<Coordinate Order="46" X="1002.5" Y="289.2" />
				<Coordinate Order="47" X="1003.9" Y="295.6" />
			</Coordinates>
		</Annotation>
	</Annotations>
	<AnnotationGroups>
		<Group Name="Tumor" PartOfGroup="None" Color="#64FE2E" />
	</AnnotationGroups>
</ASAP_Annotations>