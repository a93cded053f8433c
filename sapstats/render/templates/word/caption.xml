<?xml version="1.0" encoding="UTF-8" standalone="yes"?>
<w:tr xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main">
  <w:trPr><w:cantSplit/><w:tblHeader/></w:trPr>
  <w:tc>
    <w:tcPr>
      <w:tcBorders><w:bottom w:val="single" w:sz="8" w:space="0" w:color="000000"/></w:tcBorders>
      <w:tcMar><w:left w:w="0" w:type="dxa"/></w:tcMar>
    </w:tcPr>
  </w:tc>
</w:tr>
