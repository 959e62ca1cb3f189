// The types that the modules share. This file is no module, so they are global. It is not served.

// What the console reads of the interface. api/openapi.json has the rest.

/**
 * @typedef {{code: string, detail: string, variables: string[]}} Warning
 * @typedef {{title: string, detail: string, code?: string, line?: number, column?: string,
 *   variables?: string[]}} Problem
 * @typedef {{missing: string, transform: string, correlation: string, reasons: string[]}} Recipe
 * @typedef {{id: string, name: string | null, n: number, effective_n: number, p: number,
 *   variables: string[], labels: string[], centered: boolean, has_rows: boolean, recipe: Recipe,
 *   created_at: string, warnings: Warning[],
 *   detected?: Record<string, unknown> | null}} Dataset
 * @typedef {{variables: string[], mean: number[] | null, covariance: number[][]}} Statistics
 * @typedef {[string, string]} Pair
 * @typedef {{variables?: string[], edges?: Pair[], vertex_classes?: string[][],
 *   edge_classes?: Pair[][]}} Model
 * @typedef {{name: string, estimate: number, std_error?: number | null,
 *   p_value?: number | null}} Parameter
 * @typedef {{name: string, parameter: number | null, concentration?: number | null}} FitVertex
 * @typedef {{from: string, to: string, parameter: number | null,
 *   partial_correlation?: number | null}} FitEdge
 * @typedef {{estimator: string, dimension: number, standardized?: boolean, score: number | null,
 *   log_likelihood?: number | null, aic?: number | null, bic?: number | null,
 *   deviance?: number | null, df?: number, p_value?: number | null, method: string,
 *   domain?: string,
 *   warnings: Warning[], parameters: Parameter[], vertices?: FitVertex[], edges?: FitEdge[]}} Fit
 * @typedef {{model: Model, fit: Fit | null, warnings: Warning[]}} Search
 * @typedef {{model: Model, dimension: number, score: number, objective: number,
 *   bic?: number | null}} Ranked
 * @typedef {{evaluated: number, not_estimable: number, penalty: number, ranking: Ranked[],
 *   warnings?: Warning[]}} Ranking
 * @typedef {{from: string, to: string, frequency: number, lower: number | null,
 *   upper: number | null, estimate?: number | null}} StableEdge
 * @typedef {{replicates: number, seed: number, level: number, resampling?: string, failed: number,
 *   warnings: Warning[], edges: StableEdge[]}} Bootstrap
 * @typedef {{id: string, kind: string, status: string, dataset: string | null, created_at: string,
 *   progress: {fraction: number, phase: string}, seconds: number | null, error: Problem | null,
 *   result?: any}} Job
 */

// The console's own.

/**
 * A model with every field. `edges` are those in no class, and a class has two members or more.
 * @typedef {Required<Model>} Graph
 *
 * A graph as it is drawn. `group` numbers the colour classes, and is -1 outside them. `value` is a
 * partial correlation.
 * @typedef {{name: string, group: number, blamed: boolean}} SceneVertex
 * @typedef {{a: number, b: number, pair: Pair, group: number, value: number | null}} SceneEdge
 * @typedef {{vertices: SceneVertex[], edges: SceneEdge[], edgeGroups: number}} Scene
 *
 * One way to show the model. `forPrint` draws it again on white, with nothing picked.
 * @typedef {{element: SVGSVGElement, tools: Child[], mark: (picked: Picked) => void,
 *   forPrint: () => SVGSVGElement}} Stage
 *
 * @typedef {{a: number, b: number, weight: number}} Link
 * @typedef {{x: number, y: number}} Point
 * @typedef {{width: number, height: number}} Size
 * @typedef {{vertices: string[], edges: Pair[]}} Picked
 * @typedef {{signal: AbortSignal, report: (progress: Job["progress"]) => void}} Task
 * @typedef {Node | string | null | false | undefined} Child
 */
