import { Component, type ReactNode } from 'react';
import { Failure } from './states';

/** Keeps the header working when a view fails, as when its files have gone with an upgrade of the server. */
export class Boundary extends Component<{ children: ReactNode }, { error?: Error }> {
  state: { error?: Error } = {};

  static getDerivedStateFromError = (error: Error) => ({ error });

  render() {
    const { error } = this.state;
    return error ? <Failure error={error} retry={() => location.reload()} /> : this.props.children;
  }
}
