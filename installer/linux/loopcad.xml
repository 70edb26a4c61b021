<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-loopcad">
    <comment>LoopCAD drawing</comment>
    <sub-class-of type="application/json"/>
    <icon name="loopcad"/>
    <glob pattern="*.loopcad"/>
  </mime-type>
</mime-info>
