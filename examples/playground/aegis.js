// The one place that says where the package is.
export * from './node_modules/aegis-authz-web/dist/index.js';
