<?xml version="1.0" encoding="UTF-8"?>
<solution valuation="553">
  <assignment variable="x0" value="2"/>
  <assignment variable="x1" value="0"/>
  <assignment variable="x2" value="1"/>
  <assignment variable="x3" value="0"/>
  <assignment variable="x4" value="0"/>
  <assignment variable="x5" value="0"/>
</solution>
