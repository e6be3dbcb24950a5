// The markup that GanttChart expects. The chart stays outside Vue's reactive data, which would slow it.
export default {
  props: { mode: String, title: String, tools: Boolean },
  template: `
    <figure class="gantt">
      <div class="tools" v-show="tools || title">
        <b v-if="title">{{ title }}</b>
        <input v-show="tools" type="search" placeholder="Find an order or a coil" aria-label="Find an order or a coil">
        <output v-show="tools"></output>
        <div class="legend" :style="{visibility: tools ? 'visible' : 'hidden'}"></div>
        <select v-show="tools" aria-label="Colour by">
          <option>Colour: order</option><option>Colour: delivery</option><option>Colour: product</option>
        </select>
        <span class="buttons" v-show="tools">
          <button data-move="earlier" aria-label="Show earlier">‹</button>
          <button data-move="out" aria-label="Zoom out">−</button>
          <button data-move="in" aria-label="Zoom in">+</button>
          <button data-move="later" aria-label="Show later">›</button>
          <button data-move="day">Day</button>
          <button data-move="all">All</button>
        </span>
      </div>
      <div class="scroller"><div><canvas class="bars" tabindex="0" role="application" aria-label="Gantt chart"></canvas></div></div>
    </figure>`,
  mounted() {
    this.$el.view = new PlanView(this.$el, () => this.mode, (name, detail) => this.$emit(name, detail));
  },
  methods: Object.fromEntries(["show", "select", "find", "emphasise", "undraw", "link", "table"].map(name => [
    name, function (...given) { this.$el.view[name](...given); },
  ])),
};
