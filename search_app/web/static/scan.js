// A page's scan in Leaflet, from IIIF tiles. At zoom 0, a pixel of the page is a pixel of the screen.
const TILE = 512;
const BACKDROP = 1024;

export const boundsOf = ([x0, y0, x1, y1]) => L.latLngBounds([-y0, x0], [-y1, x1]);
export const pointOf = ({ lat, lng }) => [lng, -lat];

export function showScan(element, page, onError) {
  const whole = boundsOf([0, 0, page.width, page.height]);
  const coarsest = -Math.max(0, Math.ceil(Math.log2(Math.max(page.width, page.height) / TILE)));
  const calm = matchMedia("(prefers-reduced-motion: reduce)").matches;
  const map = L.map(element, {
    crs: L.CRS.Simple, minZoom: coarsest - 1, maxZoom: 3, zoomSnap: 0, zoomDelta: 0.6, wheelPxPerZoomLevel: 40,
    maxBounds: whole.pad(0.6), boxZoom: false, zoomControl: false, attributionControl: false,
    zoomAnimation: !calm, fadeAnimation: !calm,
  });
  new ResizeObserver(() => map.invalidateSize()).observe(element);
  const density = devicePixelRatio > 1.4 ? 2 : 1;
  const side = TILE / density;

  const Tiles = L.GridLayer.extend({
    createTile({ x, y, z }, done) {
      const span = side * 2 ** -z;
      const [left, top] = [x * span, y * span];
      const size = [Math.min(span, page.width - left), Math.min(span, page.height - top)];
      const tile = document.createElement("div");
      const image = tile.appendChild(new Image());
      image.alt = "";
      image.style.cssText = `display: block; width: ${(100 * size[0]) / span}%; height: ${(100 * size[1]) / span}%`;
      image.onload = () => done(null, tile);
      image.onerror = onError;
      image.src = page.url([left, top, left + size[0], top + size[1]], size.map((length) => Math.ceil((length * TILE) / span)));
      return tile;
    },
  });
  // A small copy lies under the tiles, so that the page is never blank and shows no seams.
  map.createPane("backdrop").style.zIndex = 100;
  const zoom = Math.min(1, BACKDROP / Math.max(page.width, page.height));
  const small = [page.width, page.height].map((length) => Math.max(1, Math.round(length * zoom)));
  L.imageOverlay(page.url([0, 0, page.width, page.height], small), whole, { pane: "backdrop", alt: "" }).addTo(map);
  new Tiles({ tileSize: side, bounds: whole, minZoom: coarsest - 1, maxNativeZoom: 1 - density }).addTo(map);
  return { map, showWhole: () => map.fitBounds(whole, { padding: [16, 16], animate: !calm }) };
}
