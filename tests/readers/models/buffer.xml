<?xml version="1.0" encoding="UTF-8"?>
<sbml xmlns="http://www.sbml.org/sbml/level2/version4" level="2" version="4">
  <model id="buffer" name="Calcium leaks into a cell and binds a buffer">
    <listOfFunctionDefinitions>
      <functionDefinition id="net">
        <math xmlns="http://www.w3.org/1998/Math/MathML">
          <lambda>
            <bvar><ci>k</ci></bvar><bvar><ci>a</ci></bvar><bvar><ci>b</ci></bvar>
            <apply><times/><ci>k</ci><apply><minus/><ci>a</ci><ci>b</ci></apply></apply>
          </lambda>
        </math>
      </functionDefinition>
    </listOfFunctionDefinitions>
    <listOfCompartments>
      <compartment id="bath" size="10"/>
      <compartment id="cell" size="2"/>
    </listOfCompartments>
    <listOfSpecies>
      <species id="Outside" compartment="bath" initialConcentration="1.5" boundaryCondition="true"/>
      <species id="Ca" compartment="cell" initialAmount="1"/>
      <species id="Free" compartment="cell"/>
      <species id="Bound" compartment="cell" initialAmount="0" hasOnlySubstanceUnits="true"/>
    </listOfSpecies>
    <listOfParameters>
      <parameter id="k" value="0.7"/>
      <parameter id="stock" value="3"/>
      <parameter id="total" constant="false"/>
    </listOfParameters>
    <listOfInitialAssignments>
      <initialAssignment symbol="Free">
        <math xmlns="http://www.w3.org/1998/Math/MathML">
          <apply><minus/><ci>stock</ci><ci>Ca</ci></apply>
        </math>
      </initialAssignment>
    </listOfInitialAssignments>
    <listOfRules>
      <assignmentRule variable="total">
        <math xmlns="http://www.w3.org/1998/Math/MathML">
          <apply><plus/><ci>Ca</ci><ci>Bound</ci><ci>Outside</ci></apply>
        </math>
      </assignmentRule>
    </listOfRules>
    <listOfReactions>
      <reaction id="leak">
        <listOfReactants><speciesReference species="Outside"/></listOfReactants>
        <listOfProducts><speciesReference species="Ca"/></listOfProducts>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply><ci>net</ci><ci>k</ci><ci>Outside</ci><ci>Ca</ci></apply>
          </math>
        </kineticLaw>
      </reaction>
      <reaction id="bind">
        <listOfReactants>
          <speciesReference species="Ca"/>
          <speciesReference species="Free"/>
        </listOfReactants>
        <listOfProducts><speciesReference species="Bound"/></listOfProducts>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply>
              <ci>net</ci><ci>k</ci>
              <apply><times/><ci>cell</ci><ci>Ca</ci><ci>Free</ci></apply>
              <ci>Bound</ci>
            </apply>
          </math>
          <listOfParameters><parameter id="k" value="2"/></listOfParameters>
        </kineticLaw>
      </reaction>
    </listOfReactions>
  </model>
</sbml>
