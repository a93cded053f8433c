<?xml version="1.0" encoding="UTF-8" standalone="yes"?>
<w:hdr xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main">
  <w:p>
    <w:pPr><w:pStyle w:val="RunningHead"/></w:pPr>
    <w:r><w:t xml:space="preserve">{short}</w:t></w:r>
    <w:r><w:tab/></w:r>
    <w:r><w:rPr><w:rStyle w:val="Marks"/></w:rPr><w:t>{marks}</w:t></w:r>
  </w:p>
</w:hdr>
