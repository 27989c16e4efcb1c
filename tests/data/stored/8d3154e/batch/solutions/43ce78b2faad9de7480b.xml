<?xml version="1.0" encoding="UTF-8"?>
<solution valuation="509">
  <assignment variable="x0" value="1"/>
  <assignment variable="x1" value="1"/>
  <assignment variable="x2" value="1"/>
  <assignment variable="x3" value="1"/>
  <assignment variable="x4" value="0"/>
  <assignment variable="x5" value="0"/>
</solution>
