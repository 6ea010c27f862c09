import { expose } from 'comlink';
import { arrange, placeMissing } from '../../figures/diagram-layout.ts';

const layoutService = { arrange, placeMissing };
export type LayoutService = typeof layoutService;

expose(layoutService);
