<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer type="multibandcolor" opacity="1" alphaBand="-1"{% for name, (band, _, _) in channels %} {{ name }}Band="{{ band }}"{% endfor %}>
      {% for name, (_, darkest, brightest) in channels %}
      <{{ name }}ContrastEnhancement>
        <minValue>{{ darkest }}</minValue>
        <maxValue>{{ brightest }}</maxValue>
        <algorithm>StretchToMinimumMaximum</algorithm>
      </{{ name }}ContrastEnhancement>
      {% endfor %}
    </rasterrenderer>
  </pipe>
</qgis>
