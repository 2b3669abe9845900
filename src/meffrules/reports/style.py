"""The report's style sheet."""

from meffrules.reports.markup import Markup

# Every rule is scoped to the report, so that it leaves a notebook's own styles alone.
STYLE = Markup("""
.meff-report { font: 14px/1.45 system-ui, sans-serif; color: #16202c; background: #fff;
  max-width: 900px; margin: 0 auto; padding: 12px; overflow-wrap: anywhere;
  container-type: inline-size;
  print-color-adjust: exact; -webkit-print-color-adjust: exact }
.meff-report h1 { font-size: 18px; margin: 0 0 4px; break-after: avoid }
.meff-report h2 { font-size: 15px; margin: 22px 0 2px; break-after: avoid }
.meff-report p { margin: 2px 0 }
.meff-report .card { display: grid; grid-template-columns: 128px 1fr; gap: 0 14px;
  align-items: start; padding: 8px 0; border-top: 1px solid #d5d9de; break-inside: avoid }
.meff-report .card p { margin: 0 }
.meff-report .card .badge { font-weight: bold; text-align: center; padding: 1px 6px;
  border: 2px solid #16202c; border-radius: 3px }
.meff-report .bad .badge { color: #fff; background: #a8480f; border-color: #a8480f }
.meff-report .good .badge { background: #e4eefa; border-color: #b4d0ee }
.meff-report .card b { font-size: 15px; margin-right: 6px }
.meff-report .answer, .meff-report .cost { font-weight: bold }
.meff-report .bad .answer { color: #7d3409 }
.meff-report .card .doubt { margin-top: 2px; padding-left: 6px; border-left: 3px solid #69727d }
.meff-report .note { color: #4c5560; font-size: 12.5px; margin-bottom: 6px; break-after: avoid }
.meff-report .rest { color: #4c5560; font-size: 12px; margin-top: 6px }
.meff-report .decides { font-weight: bold; break-after: avoid }
.meff-report .program { margin-top: 32px; padding-top: 10px; border-top: 2px solid #16202c }
.meff-report svg { display: block; width: 100%; padding: 0 58px 0 118px; box-sizing: border-box;
  overflow: visible; font-size: 11px; break-inside: avoid }
.meff-report section, .meff-report tr, .meff-report p { break-inside: avoid }
.meff-report .table { overflow-x: auto }
.meff-report table { border-collapse: collapse; margin-top: 8px; font-size: 13px }
.meff-report th, .meff-report td { padding: 2px 16px 2px 0; text-align: left;
  border-bottom: 1px solid #d5d9de; vertical-align: top; overflow-wrap: break-word }
.meff-report .n { text-align: right; font-variant-numeric: tabular-nums;
  white-space: nowrap }
@media print { .meff-report svg { font-size: 9px } }
@container (max-width: 640px) {
  .meff-report .wide, .meff-report .wraps th + th { display: none }
  .meff-report .card { display: flow-root; font-size: 13px; line-height: 1.35; padding: 6px 0 }
  .meff-report .card .badge { float: right; padding: 0 6px; margin-left: 6px }
  .meff-report .card b { display: block; font-size: 13px }
  .meff-report table { font-size: 12px }
  .meff-report th, .meff-report td { padding-right: 6px }
  .meff-report .wraps,
  .meff-report .wraps thead, .meff-report .wraps tbody { display: block }
  .meff-report .wraps th { border: 0; color: #4c5560; font-weight: normal }
  .meff-report .wraps tr { display: flex; flex-wrap: wrap; padding: 4px 0;
    border-bottom: 1px solid #d5d9de }
  .meff-report .wraps td { border: 0; padding: 0 10px 0 0; overflow-wrap: anywhere }
  .meff-report .wraps td:first-child { flex-basis: 100%; font-weight: bold }
  .meff-report .wraps .n::before { content: attr(data-name) " "; color: #4c5560 }
}
""")
