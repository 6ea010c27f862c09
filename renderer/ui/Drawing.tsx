import { memo, type ReactNode } from 'react';

/**
 * Shows markup from figures/, which escapes every text. React would parse it again on each render of the parent,
 * so this component renders only when the markup changes.
 */
export const Drawing = memo(function Drawing({
  svg,
  className,
}: {
  readonly svg: string;
  readonly className?: string;
}): ReactNode {
  return <div className={className} dangerouslySetInnerHTML={{ __html: svg }} />;
});
