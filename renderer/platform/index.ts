export * from './desktop.ts';
export * from './files.ts';
export { refusedAs, service, ServiceError } from './service.ts';
export type * from '../../main/service/protocol.ts';
