import { ChevronDown } from 'lucide-react';
import { DropdownMenu, Tabs } from 'radix-ui';
import { useLayoutEffect, useRef, useState, type ReactNode } from 'react';
import { IconButton } from '../ui/IconButton.tsx';
import { useSize } from '../ui/use-size.ts';

interface Props {
  readonly views: readonly string[];
  readonly chosen: string | undefined;
  readonly onChoose: (view: string) => void;
}

/** The tabs of a block's views, with a menu of them all when they do not fit. */
export function ViewTabs({ views, chosen, onChoose }: Props): ReactNode {
  const [{ width }, frameRef] = useSize();
  const list = useRef<HTMLDivElement>(null);
  const [overflows, setOverflows] = useState(false);
  useLayoutEffect(() => {
    const element = list.current;
    const active = element?.querySelector<HTMLElement>('[data-state=active]');
    setOverflows(!!element && element.scrollWidth > width);
    if (element && active) element.scrollLeft = active.offsetLeft + (active.offsetWidth - element.clientWidth) / 2;
  }, [width, views, chosen]);
  return (
    <div className="view-tabs" ref={frameRef} data-overflows={overflows}>
      <Tabs.List
        className="tabs"
        ref={list}
        aria-label="Views"
        onWheel={(event) => (event.currentTarget.scrollLeft += event.deltaY)}
      >
        {views.map((name) => (
          <Tabs.Trigger key={name} value={name}>
            {name}
          </Tabs.Trigger>
        ))}
      </Tabs.List>
      {overflows && (
        <DropdownMenu.Root>
          <DropdownMenu.Trigger asChild>
            <IconButton icon={ChevronDown} label="All views" />
          </DropdownMenu.Trigger>
          <DropdownMenu.Portal>
            <DropdownMenu.Content className="menu" align="end" collisionPadding={8}>
              {views.map((name) => (
                <DropdownMenu.Item key={name} className="menu-item" onSelect={() => onChoose(name)}>
                  {name}
                </DropdownMenu.Item>
              ))}
            </DropdownMenu.Content>
          </DropdownMenu.Portal>
        </DropdownMenu.Root>
      )}
    </div>
  );
}
